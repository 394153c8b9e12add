metadata:
  version: 1
sources:
  annuity-forms:
    description: "Repayment by age at death, with and without a guarantee (Ma and Vanderweide 2025, sections 5.1 and 10)"
    driver: zarr
    args:
      urlpath: "{{ CATALOG_DIR }}/../annuity-forms.zarr"
    metadata:
      title: "Repayment by age at death, with and without a guarantee (Ma and Vanderweide 2025, sections 5.1 and 10)"
      grid:
        guarantee: [0, 10, 20]
      checksum: "sha256:8e38711c3f07ec61d93407aeb08288b7d55480da6d295be4c9491da73660a693"
      pipeline: "pipelines/annuity-forms.yaml"
  bar-bootstrap:
    description: "Benefit at risk of a closed pool on bootstrapped returns (B\xE9gin and Sanders 2023)"
    driver: zarr
    args:
      urlpath: "{{ CATALOG_DIR }}/../bar-bootstrap.zarr"
    metadata:
      title: "Benefit at risk of a closed pool on bootstrapped returns (B\xE9gin and Sanders 2023)"
      grid:
        pool_size: [10.0, 50.0, 100.0, 250.0, 500.0, 1000.0, inf]
      checksum: "sha256:d16e586ea6282819990491f369421242c377f807b02eb5e9859ffa4895cd6391"
      pipeline: "pipelines/bar-bootstrap.yaml"
  bar-margin:
    description: "Benefit at risk by equity share and margin (B\xE9gin and Sanders 2023, section 4.2.3)"
    driver: zarr
    args:
      urlpath: "{{ CATALOG_DIR }}/../bar-margin.zarr"
    metadata:
      title: "Benefit at risk by equity share and margin (B\xE9gin and Sanders 2023, section 4.2.3)"
      grid:
        pi: [0.0, 0.125, 0.25, 0.375, 0.5, 0.625, 0.75, 0.875, 1.0]
        margin: [-0.015, -0.01, -0.005, 0.0, 0.005, 0.01, 0.015]
      checksum: "sha256:f51eff1798c2154b45d5cde28f4dea190a3207f118a5c3624550f68feb13091a"
      pipeline: "pipelines/bar-margin.yaml"
  bar-real-terms:
    description: "Benefit at risk in nominal and real terms (B\xE9gin and Sanders 2023, Table 1)"
    driver: zarr
    args:
      urlpath: "{{ CATALOG_DIR }}/../bar-real-terms.zarr"
    metadata:
      title: "Benefit at risk in nominal and real terms (B\xE9gin and Sanders 2023, Table 1)"
      grid:
        hurdle: [0.03, 0.035, 0.04, 0.045, 0.05, 0.055, 0.06]
      checksum: "sha256:f7d329f656f7194564a2268bbdf575ebc5fcadcf8c705b3c6347fc2e1be92aef"
      pipeline: "pipelines/bar-real-terms.yaml"
  bar-small-pools:
    description: "Benefit at risk by pool size and age (B\xE9gin and Sanders 2023, Table 2, on normal returns)"
    driver: zarr
    args:
      urlpath: "{{ CATALOG_DIR }}/../bar-small-pools.zarr"
    metadata:
      title: "Benefit at risk by pool size and age (B\xE9gin and Sanders 2023, Table 2, on normal returns)"
      grid:
        pool_size: [10.0, 50.0, 100.0, 250.0, 500.0, 1000.0, inf]
        age: [65, 75, 85, 95]
      checksum: "sha256:e3869649060b382aaee9fb7a2d2c43fea47142dbe5430a3b2582e950c1522a66"
      pipeline: "pipelines/bar-small-pools.yaml"
  benchmark:
    description: "The speed benchmark, 2,268 designs"
    driver: zarr
    args:
      urlpath: "{{ CATALOG_DIR }}/../benchmark.zarr"
    metadata:
      title: "The speed benchmark, 2,268 designs"
      grid:
        theta: [0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0]
        pi: [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9]
        hurdle: [0.04, 0.045, 0.05, 0.055, 0.06, 0.065, 0.07]
        pool_size: [25, 100, 500, 2500]
      checksum: "sha256:f060c5b8a454ad91eb7bca8ddefbfea10f192f275e80d520700a7860a09fef25"
      pipeline: "pipelines/benchmark.yaml"
  benefit-at-risk:
    description: "Benefit at risk of a closed pool (B\xE9gin and Sanders 2023)"
    driver: zarr
    args:
      urlpath: "{{ CATALOG_DIR }}/../benefit-at-risk.zarr"
    metadata:
      title: "Benefit at risk of a closed pool (B\xE9gin and Sanders 2023)"
      grid:
        hurdle: [0.03, 0.035, 0.04, 0.045, 0.05, 0.055, 0.06]
        pool_size: [10.0, 100.0, 1000.0, inf]
      checksum: "sha256:372be274e00be42ed2f04023ccafa34295fbcbc8ac4eb104a6de083e613c5cad"
      pipeline: "pipelines/benefit-at-risk.yaml"
  competition:
    description: "Fewer entrants while the pool is underfunded (Ma and Vanderweide 2025, section 11.6)"
    driver: zarr
    args:
      urlpath: "{{ CATALOG_DIR }}/../competition.zarr"
    metadata:
      title: "Fewer entrants while the pool is underfunded (Ma and Vanderweide 2025, section 11.6)"
      grid:
        theta: [0.2, 0.4, 0.6, 0.8, 1.0]
        when_underfunded: [0.0, 0.25, 0.5, 0.75, 1.0]
      checksum: "sha256:dafc8aa0d12fb9f168557f67be17d3711fabfc50ba4a1cc72da1c970271ac8ca"
      pipeline: "pipelines/competition.yaml"
  db-plan:
    description: "Cost of a closed final-salary plan over its asset mix (after Maurer 2013)"
    driver: zarr
    args:
      urlpath: "{{ CATALOG_DIR }}/../db-plan.zarr"
    metadata:
      title: "Cost of a closed final-salary plan over its asset mix (after Maurer 2013)"
      grid:
        pi: [0.0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6]
        real_estate: [0.0, 0.1, 0.2, 0.3, 0.4]
      checksum: "sha256:06e0ed4c44e78775703dec1ff075265e06133dad27e65171ee8607c5ca2c63d5"
      pipeline: "pipelines/db-plan.yaml"
  design-grid:
    description: "Benefit risk and fairness of an open pool over theta, pi, hurdle rate and pool size"
    driver: zarr
    args:
      urlpath: "{{ CATALOG_DIR }}/../design-grid.zarr"
    metadata:
      title: "Benefit risk and fairness of an open pool over theta, pi, hurdle rate and pool size"
      grid:
        theta: [0.2, 0.4, 0.6, 0.8, 1.0]
        pi: [0.2, 0.4, 0.5, 0.6, 0.8]
        hurdle: [0.05, 0.06, 0.07]
        pool_size: [10, 100, 1000]
      checksum: "sha256:551a399ad4f01b68231fa8029fc142081048dcfb80b80e1921173781b04acb05"
      pipeline: "pipelines/design-grid.yaml"
  gsa-longevity:
    description: "Group self-annuitisation under systematic longevity risk (Qiao and Sherris 2013, in Donnelly 2018)"
    driver: zarr
    args:
      urlpath: "{{ CATALOG_DIR }}/../gsa-longevity.zarr"
    metadata:
      title: "Group self-annuitisation under systematic longevity risk (Qiao and Sherris 2013, in Donnelly 2018)"
      grid:
        expected_improvement: [false, true]
        pool_size: [10.0, 100.0, 1000.0, 10000.0, inf]
        open: [false, true]
      checksum: "sha256:a3b0f847e7f9b50661b6ceaec8515ed438dc9461b769ec6594d68789aef0d422"
      pipeline: "pipelines/gsa-longevity.yaml"
  longer-lives-open:
    description: "Who pays when the first generation lives longer (Ma and Vanderweide 2025, Tables 7.1 and 7.2)"
    driver: zarr
    args:
      urlpath: "{{ CATALOG_DIR }}/../longer-lives-open.zarr"
    metadata:
      title: "Who pays when the first generation lives longer (Ma and Vanderweide 2025, Tables 7.1 and 7.2)"
      grid:
        open: [false, true]
      checksum: "sha256:488156ae478e124e1df3356a0525c56e33a73190b779a0c8d25938874d7d0ed6"
      pipeline: "pipelines/longer-lives-open.yaml"
  longer-lives:
    description: "Who pays when one of two cohorts lives longer (Ma and Vanderweide 2025, Table 6.1)"
    driver: zarr
    args:
      urlpath: "{{ CATALOG_DIR }}/../longer-lives.zarr"
    metadata:
      title: "Who pays when one of two cohorts lives longer (Ma and Vanderweide 2025, Table 6.1)"
      grid:
        actual: [A, B]
        basis: [cohort, group]
      checksum: "sha256:45b12c272865f61108caaaa4fea249eb4b036dec2675ff88fe81e99313f3380b"
      pipeline: "pipelines/longer-lives.yaml"
  longevity-loadings:
    description: "Loadings on an annuity from 67 for systematic longevity risk (Maurer 2013, figure 2)"
    driver: zarr
    args:
      urlpath: "{{ CATALOG_DIR }}/../longevity-loadings.zarr"
    metadata:
      title: "Loadings on an annuity from 67 for systematic longevity risk (Maurer 2013, figure 2)"
      grid:
        age: [20, 30, 40, 50, 60, 66]
        db.level: [0.95, 0.99, 0.995, 0.9999]
      checksum: "sha256:e31ce90897eb23b57b61e25de6fec921f2398aa125830d13718759e1dd184a58"
      pipeline: "pipelines/longevity-loadings.yaml"
  million:
    description: "Over a million designs, with only their surfaces stored"
    driver: zarr
    args:
      urlpath: "{{ CATALOG_DIR }}/../million.zarr"
    metadata:
      title: "Over a million designs, with only their surfaces stored"
      grid:
        theta: [0.204, 0.208, 0.212, 0.216, 0.22, 0.224, 0.228, 0.232, 0.236, 0.24, 0.244, 0.248, 0.252, 0.256, 0.26, 0.264, 0.268, 0.272, 0.276, 0.28, 0.284, 0.288, 0.292, 0.296, 0.3, 0.304, 0.308, 0.312, 0.316, 0.32, 0.324, 0.328, 0.332, 0.336, 0.34, 0.344, 0.348, 0.352, 0.356, 0.36, 0.364, 0.368, 0.372, 0.376, 0.38, 0.384, 0.388, 0.392, 0.396, 0.4, 0.404, 0.408, 0.412, 0.416, 0.42, 0.424, 0.428, 0.432, 0.436, 0.44, 0.444, 0.448, 0.452, 0.456, 0.46, 0.464, 0.468, 0.472, 0.476, 0.48, 0.484, 0.488, 0.492, 0.496, 0.5, 0.504, 0.508, 0.512, 0.516, 0.52, 0.524, 0.528, 0.532, 0.536, 0.54, 0.544, 0.548, 0.552, 0.556, 0.56, 0.564, 0.568, 0.572, 0.576, 0.58, 0.584, 0.588, 0.592, 0.596, 0.6, 0.604, 0.608, 0.612, 0.616, 0.62, 0.624, 0.628, 0.632, 0.636, 0.64, 0.644, 0.648, 0.652, 0.656, 0.66, 0.664, 0.668, 0.672, 0.676, 0.68, 0.684, 0.688, 0.692, 0.696, 0.7, 0.704, 0.708, 0.712, 0.716, 0.72, 0.724, 0.728, 0.732, 0.736, 0.74, 0.744, 0.748, 0.752, 0.756, 0.76, 0.764, 0.768, 0.772, 0.776, 0.78, 0.784, 0.788, 0.792, 0.796, 0.8, 0.804, 0.808, 0.812, 0.816, 0.82, 0.824, 0.828, 0.832, 0.836, 0.84, 0.844, 0.848, 0.852, 0.856, 0.86, 0.864, 0.868, 0.872, 0.876, 0.88, 0.884, 0.888, 0.892, 0.896, 0.9, 0.904, 0.908, 0.912, 0.916, 0.92, 0.924, 0.928, 0.932, 0.936, 0.94, 0.944, 0.948, 0.952, 0.956, 0.96, 0.964, 0.968, 0.972, 0.976, 0.98, 0.984, 0.988, 0.992, 0.996, 1.0]
        pi: [0.104, 0.108, 0.112, 0.116, 0.12, 0.124, 0.128, 0.132, 0.136, 0.14, 0.144, 0.148, 0.152, 0.156, 0.16, 0.164, 0.168, 0.172, 0.176, 0.18, 0.184, 0.188, 0.192, 0.196, 0.2, 0.204, 0.208, 0.212, 0.216, 0.22, 0.224, 0.228, 0.232, 0.236, 0.24, 0.244, 0.248, 0.252, 0.256, 0.26, 0.264, 0.268, 0.272, 0.276, 0.28, 0.284, 0.288, 0.292, 0.296, 0.3, 0.304, 0.308, 0.312, 0.316, 0.32, 0.324, 0.328, 0.332, 0.336, 0.34, 0.344, 0.348, 0.352, 0.356, 0.36, 0.364, 0.368, 0.372, 0.376, 0.38, 0.384, 0.388, 0.392, 0.396, 0.4, 0.404, 0.408, 0.412, 0.416, 0.42, 0.424, 0.428, 0.432, 0.436, 0.44, 0.444, 0.448, 0.452, 0.456, 0.46, 0.464, 0.468, 0.472, 0.476, 0.48, 0.484, 0.488, 0.492, 0.496, 0.5, 0.504, 0.508, 0.512, 0.516, 0.52, 0.524, 0.528, 0.532, 0.536, 0.54, 0.544, 0.548, 0.552, 0.556, 0.56, 0.564, 0.568, 0.572, 0.576, 0.58, 0.584, 0.588, 0.592, 0.596, 0.6, 0.604, 0.608, 0.612, 0.616, 0.62, 0.624, 0.628, 0.632, 0.636, 0.64, 0.644, 0.648, 0.652, 0.656, 0.66, 0.664, 0.668, 0.672, 0.676, 0.68, 0.684, 0.688, 0.692, 0.696, 0.7, 0.704, 0.708, 0.712, 0.716, 0.72, 0.724, 0.728, 0.732, 0.736, 0.74, 0.744, 0.748, 0.752, 0.756, 0.76, 0.764, 0.768, 0.772, 0.776, 0.78, 0.784, 0.788, 0.792, 0.796, 0.8, 0.804, 0.808, 0.812, 0.816, 0.82, 0.824, 0.828, 0.832, 0.836, 0.84, 0.844, 0.848, 0.852, 0.856, 0.86, 0.864, 0.868, 0.872, 0.876, 0.88, 0.884, 0.888, 0.892, 0.896, 0.9]
        hurdle: [0.04, 0.045, 0.05, 0.055, 0.06, 0.065, 0.07]
        pool_size: [25, 100, 500, 2500]
      checksum: "sha256:358a4b088c650f60667c8635da0638d6f0667a39c26552d4d23a2ddbab1eb8ff"
      pipeline: "pipelines/million.yaml"
  mixed-members:
    description: "A closed pool of unlike members, with measures of the user's own"
    driver: zarr
    args:
      urlpath: "{{ CATALOG_DIR }}/../mixed-members.zarr"
    metadata:
      title: "A closed pool of unlike members, with measures of the user's own"
      grid:
        rule: [immediate, staggered, escalation]
      checksum: "sha256:79df68fe7bf9f823d8dce6894456b4499f9cf6c95f1ad2394ffcd58a967f5907"
      pipeline: "pipelines/mixed-members.yaml"
  one-bad-year:
    description: "Who bears one bad year under each rule (Ma and Vanderweide 2025, sections 9.2 and 11.1)"
    driver: zarr
    args:
      urlpath: "{{ CATALOG_DIR }}/../one-bad-year.zarr"
    metadata:
      title: "Who bears one bad year under each rule (Ma and Vanderweide 2025, sections 9.2 and 11.1)"
      grid:
        rule: [immediate, staggered, escalation, funded-ratio]
      checksum: "sha256:74a1ea26f6ef154d53d86d0c7a59f3780ca190ef1218de589e82632cf0f70e99"
      pipeline: "pipelines/one-bad-year.yaml"
  pool-size:
    description: "How many members keep a pension stable (Bernhardt and Donnelly 2021)"
    driver: zarr
    args:
      urlpath: "{{ CATALOG_DIR }}/../pool-size.zarr"
    metadata:
      title: "How many members keep a pension stable (Bernhardt and Donnelly 2021)"
      grid:
        pool_size: [100, 500, 2000, 10000]
      checksum: "sha256:8f879e8ceafad97989d614db821993e6dabf1e0999c0d05f0bd3d5e50d91bdf0"
      pipeline: "pipelines/pool-size.yaml"
  pool-worth:
    description: "What a small pool costs its members (Milevsky and Salisbury 2015, Table 2)"
    driver: zarr
    args:
      urlpath: "{{ CATALOG_DIR }}/../pool-worth.zarr"
    metadata:
      title: "What a small pool costs its members (Milevsky and Salisbury 2015, Table 2)"
      grid:
        pool_size: [20, 100, 500]
      checksum: "sha256:ec99ee757f5c54594225612c9f34d2edafa5eadf00b0960212eb1da42bcf0759"
      pipeline: "pipelines/pool-worth.yaml"
  real-pool:
    description: "A pool with spouses, money-back, two hurdle rates and one price for both sexes"
    driver: zarr
    args:
      urlpath: "{{ CATALOG_DIR }}/../real-pool.zarr"
    metadata:
      title: "A pool with spouses, money-back, two hurdle rates and one price for both sexes"
      grid:
        rule: [immediate, gradual, corridor]
        max_cut: [0.05, 1.0]
      checksum: "sha256:4d2a39143064064d52d080b48b4cb61f043f5fc10ad43fa4b04bd0a65b70956a"
      pipeline: "pipelines/real-pool.yaml"
  risk-sharing:
    description: "Pension stability against wealth transfer (Ma and Vanderweide 2025, Table 11.2)"
    driver: zarr
    args:
      urlpath: "{{ CATALOG_DIR }}/../risk-sharing.zarr"
    metadata:
      title: "Pension stability against wealth transfer (Ma and Vanderweide 2025, Table 11.2)"
      grid:
        theta: [0.2, 0.4, 0.6, 0.8, 1.0]
        pi: [0.2, 0.4, 0.5, 0.6, 0.8]
      checksum: "sha256:2fa2113b9125bab80e458c4aa64e023a67e008afc58cde6adc894e89823f761b"
      pipeline: "pipelines/risk-sharing.yaml"
  shock-timing:
    description: "One bad or good year in a closed pool (Ma and Vanderweide 2025, sections 5.3 and 9.1)"
    driver: zarr
    args:
      urlpath: "{{ CATALOG_DIR }}/../shock-timing.zarr"
    metadata:
      title: "One bad or good year in a closed pool (Ma and Vanderweide 2025, sections 5.3 and 9.1)"
      grid:
        rule: [immediate, staggered, escalation]
        shocks: ["loss in 5", "loss in 15", "loss in 30", "gain in 5"]
      checksum: "sha256:f8a830bc2d3611b77cca0acca3c27d8925c83a98368623ccb44a885a6e21d556"
      pipeline: "pipelines/shock-timing.yaml"
  smoothing:
    description: "Three rules on the same markets (Ma and Vanderweide 2025, Tables 9.2 to 9.4)"
    driver: zarr
    args:
      urlpath: "{{ CATALOG_DIR }}/../smoothing.zarr"
    metadata:
      title: "Three rules on the same markets (Ma and Vanderweide 2025, Tables 9.2 to 9.4)"
      grid:
        rule: [immediate, staggered, escalation]
      checksum: "sha256:6c502a7d09ae035e0c4078609984dad5a4c0df8aa1b460fcc875e9fff82db89b"
      pipeline: "pipelines/smoothing.yaml"
  targeting-cap:
    description: "Volatility targeting with limited leverage (B\xE9gin and Sanders 2024, Table 6)"
    driver: zarr
    args:
      urlpath: "{{ CATALOG_DIR }}/../targeting-cap.zarr"
    metadata:
      title: "Volatility targeting with limited leverage (B\xE9gin and Sanders 2024, Table 6)"
      grid:
        policy: [fixed, volatility-target]
        leverage_cap: [1.0, 1.5]
      checksum: "sha256:572fa676f6fa92323c6ec6e2830fcef1f5b6ed99b77a805074169c191335d3fe"
      pipeline: "pipelines/targeting-cap.yaml"
  targeting-death-benefit:
    description: "Volatility targeting with death benefits (B\xE9gin and Sanders 2024, Table 3)"
    driver: zarr
    args:
      urlpath: "{{ CATALOG_DIR }}/../targeting-death-benefit.zarr"
    metadata:
      title: "Volatility targeting with death benefits (B\xE9gin and Sanders 2024, Table 3)"
      grid:
        policy: [fixed, volatility-target]
        death_benefit: [0.0, 0.25, 0.75]
      checksum: "sha256:0dbda6adabe984a41526040a35e61d600075b439c32041f8a62041ca7c68c7e1"
      pipeline: "pipelines/targeting-death-benefit.yaml"
  targeting-fee:
    description: "Volatility targeting with brokerage (B\xE9gin and Sanders 2024, Table 7)"
    driver: zarr
    args:
      urlpath: "{{ CATALOG_DIR }}/../targeting-fee.zarr"
    metadata:
      title: "Volatility targeting with brokerage (B\xE9gin and Sanders 2024, Table 7)"
      grid:
        policy: [fixed, volatility-target]
        brokerage: [0.0, 0.001, 0.005]
      checksum: "sha256:227123beaaae956064dfadb5c7da260245a33ec0f4c639c1d4e7b69c6ce34cd9"
      pipeline: "pipelines/targeting-fee.yaml"
  targeting-frequency:
    description: "Paying and rebalancing more or less often (B\xE9gin and Sanders 2024, Table 8)"
    driver: zarr
    args:
      urlpath: "{{ CATALOG_DIR }}/../targeting-frequency.zarr"
    metadata:
      title: "Paying and rebalancing more or less often (B\xE9gin and Sanders 2024, Table 8)"
      grid:
        policy: [fixed, volatility-target]
        payments_per_year: [1, 2, 6, 12, 26, 52]
      checksum: "sha256:5147646f711d3174aaca5b0117be92a2cf60a09133e3984545ddb1c48ab2d354"
      pipeline: "pipelines/targeting-frequency.yaml"
  targeting-investment-risk:
    description: "Targeting all of the benefit's risk, or investment risk alone"
    driver: zarr
    args:
      urlpath: "{{ CATALOG_DIR }}/../targeting-investment-risk.zarr"
    metadata:
      title: "Targeting all of the benefit's risk, or investment risk alone"
      grid:
        policy: [fixed, volatility-target]
        targeted_risk: [benefit, investment]
        pool_size: [250, 1000]
      checksum: "sha256:427c7f79c7342b275742850720b6294f1f766744ecfdc6d81a103cc81ad812d5"
      pipeline: "pipelines/targeting-investment-risk.yaml"
  targeting-long-memory:
    description: "Volatility targeting under long-memory mortality (B\xE9gin and Sanders 2024, Table 9)"
    driver: zarr
    args:
      urlpath: "{{ CATALOG_DIR }}/../targeting-long-memory.zarr"
    metadata:
      title: "Volatility targeting under long-memory mortality (B\xE9gin and Sanders 2024, Table 9)"
      grid:
        policy: [fixed, volatility-target]
      checksum: "sha256:1c2f0e801d86bed53d8bdecf694b2b1ba713ab6f485f1a40d37b9f3b804fe97d"
      pipeline: "pipelines/targeting-long-memory.yaml"
  targeting-pool-size:
    description: "Volatility targeting in smaller pools (B\xE9gin and Sanders 2024, Table 5)"
    driver: zarr
    args:
      urlpath: "{{ CATALOG_DIR }}/../targeting-pool-size.zarr"
    metadata:
      title: "Volatility targeting in smaller pools (B\xE9gin and Sanders 2024, Table 5)"
      grid:
        policy: [fixed, volatility-target]
        pool_size: [250, 500, 1000]
      checksum: "sha256:862d74db17ac1592f7350e0b1adb91608e79df544390a83f2d56e5f636faac4a"
      pipeline: "pipelines/targeting-pool-size.yaml"
  targeting-target:
    description: "Higher volatility targets (B\xE9gin and Sanders 2024, Table 4)"
    driver: zarr
    args:
      urlpath: "{{ CATALOG_DIR }}/../targeting-target.zarr"
    metadata:
      title: "Higher volatility targets (B\xE9gin and Sanders 2024, Table 4)"
      grid:
        policy: [fixed, volatility-target]
        target_volatility: [0.1, 0.13, 0.16]
      checksum: "sha256:4b27891d6ec03b24297361db89bf70e2efbd0b2a69216fd0a3af98a5a089f5a6"
      pipeline: "pipelines/targeting-target.yaml"
  tontine-drawdown:
    description: "How long 100,000 lasts, alone and in a perfect pool (Donnelly 2018, examples 0 and 1)"
    driver: zarr
    args:
      urlpath: "{{ CATALOG_DIR }}/../tontine-drawdown.zarr"
    metadata:
      title: "How long 100,000 lasts, alone and in a perfect pool (Donnelly 2018, examples 0 and 1)"
      grid:
        rule: [drawdown, separable, dgn]
        rate: [0.0, 0.02]
        withdrawal: [level, for-life]
      checksum: "sha256:f8a4467f58610fede42404efad1df6adb57e74a0e42a8fc6f686f3dd5555bf80"
      pipeline: "pipelines/tontine-drawdown.yaml"
  tontine-fairness:
    description: "Who expects to gain in a small group with unequal deposits (Donnelly 2015, 2018)"
    driver: zarr
    args:
      urlpath: "{{ CATALOG_DIR }}/../tontine-fairness.zarr"
    metadata:
      title: "Who expects to gain in a small group with unequal deposits (Donnelly 2015, 2018)"
      grid:
        rule: [dgn, separable, least-variance, gsa]
        pool_size: [10, 30, 100]
      checksum: "sha256:5ad00e02a9686957eaf7aaf09fbad0e0a3c7c3eb08dc2efe0e7e9788ba32a099"
      pipeline: "pipelines/tontine-fairness.yaml"
  tontine:
    description: "A tontine of unlike members, beside drawdown and a life annuity (Donnelly 2018)"
    driver: zarr
    args:
      urlpath: "{{ CATALOG_DIR }}/../tontine.zarr"
    metadata:
      title: "A tontine of unlike members, beside drawdown and a life annuity (Donnelly 2018)"
      grid:
        rule: [dgn, separable, gsa, annuity, drawdown]
        pool_size: [60.0, 600.0, inf]
      checksum: "sha256:1941bf71ec4ac363f88aac2424e8c02f18b0471d9bf9aa6476e3ad34545bd81c"
      pipeline: "pipelines/tontine.yaml"
  volatility-targeting:
    description: "A fixed mix against volatility targeting (B\xE9gin and Sanders 2024, Table 2)"
    driver: zarr
    args:
      urlpath: "{{ CATALOG_DIR }}/../volatility-targeting.zarr"
    metadata:
      title: "A fixed mix against volatility targeting (B\xE9gin and Sanders 2024, Table 2)"
      grid:
        policy: [fixed, volatility-target]
      checksum: "sha256:041f2f3b7d4ae280f483ff42c68455656cd52571f9daea509c8458061873907c"
      pipeline: "pipelines/volatility-targeting.yaml"
  wisconsin:
    description: "Wisconsin's Core annuity rule, on its published returns of 1986 to 2024"
    driver: zarr
    args:
      urlpath: "{{ CATALOG_DIR }}/../wisconsin.zarr"
    metadata:
      title: "Wisconsin's Core annuity rule, on its published returns of 1986 to 2024"
      grid: {}
      checksum: "sha256:864fc94e8b1e558962e0e3300ed7bdd60a1699ac8bf0a20ff1a10595ee053664"
      pipeline: "pipelines/wisconsin.yaml"
  year-end:
    description: "This year's adjustment of an existing pool, and its risk from here"
    driver: zarr
    args:
      urlpath: "{{ CATALOG_DIR }}/../year-end.zarr"
    metadata:
      title: "This year's adjustment of an existing pool, and its risk from here"
      grid: {}
      checksum: "sha256:57a982e5dff6ee8c5ae2ac4fa5fa7c1252983986259092f712e64413d0b26973"
      pipeline: "pipelines/year-end.yaml"
