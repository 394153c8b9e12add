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
      checksum: "sha256:9f6afe49865ebd89287e793dbca653c26de94403716ded47865241aca1618c0f"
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
      checksum: "sha256:7a3010b61ed15e9cdeefa5af2fd314aeaee762727f6db70a14d120909654b8c5"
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
      checksum: "sha256:ca221a91e585d18607ac5ef949aa7828b46d38a968c4f4d586a653e46c370bf9"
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
      checksum: "sha256:53fb1ff55afab9fdc8c3adbad43225083a013f7acdf5ca3930b4b6cd8070d7eb"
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
      checksum: "sha256:e0631e07919dbecba12c4bc0944eb77aa7d8df4f8aa7bc9870c9bdf8e61de99a"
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
      checksum: "sha256:921deefecb6a16e6a903c8d17685ec4fb7652e60da40968225365638f67f7d25"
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
      checksum: "sha256:814aeab16515327f2be3f2b5ff3e9819aee513eb4a47d0b67eb02854e7764991"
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
      checksum: "sha256:5137724ac6f2ec5b84b3dfc8a0dd3eaa32c0d2444845d0f424beb3098ce74931"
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
      checksum: "sha256:3cea89c018b93f78b243a1b11130a368d27ac1351437ec6897ccd9bebe947ca0"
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
      checksum: "sha256:024f7eb4684c30b3b754de2b588bf27b57cae5f71c93d889a63d734def81fdba"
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
      checksum: "sha256:ba68cbe06a208606b012236d803d88047b34cd6e873b6fde9cfdf4ccf9be3d90"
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
      checksum: "sha256:fe5f8efcb5138bb12164ca9111b32ce4379f6e712a35a2f374ca5b76d2f88c29"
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
      checksum: "sha256:59e4de7993288f348f9c5bc257b7bedffb89101084baefb996101392681b1ab3"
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
      checksum: "sha256:60788cd9e54f6fe29c47b8fae9c7eca624bd3527ee5785214ded9addc5454d0e"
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
      checksum: "sha256:b53b44189cb61560899daa3ea2d72c7a9134b808448c5094b801e3700f2d4327"
      pipeline: "pipelines/one-bad-year.yaml"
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
      checksum: "sha256:bd4ed4d68db92b939c0011693ae85ab32d22289723d359eaa66fe205ce7e2d87"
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
      checksum: "sha256:fc4ee72530e36aa826b2b5dab01ac0696c4e2cb6530d98e3456f0d952481adf5"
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
      checksum: "sha256:30ad34a2d650759afc6d66f08cae663d434e5663eda0eba4da75dc4b28f9f3ee"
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
      checksum: "sha256:d639c987c8727caca6844e957611894350194bd91500638ed1929b271342dab4"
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
      checksum: "sha256:cb157d77104dbcb5f1c494664b1874cf916bf6b721619767cee2de35c916c8cb"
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
      checksum: "sha256:aaa83da622ae34f57a6fe73b9b2b50c72ecd7df8862342bdc4358efd67196145"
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
      checksum: "sha256:56e4c140180f64ab70fd28727159cb23c9d67af82d9020b7f3cb126838f79c4e"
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
      checksum: "sha256:cf0982a8bc80c1650e2ff7f203585270eddb8751fac2edbc1c8492d0a7e153c0"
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
      checksum: "sha256:e1b4d6b72e39ec6975e9dae0dca5c3abb7dcd090fce7251bec1c9d254824b428"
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
      checksum: "sha256:de63d357b3f7c4f8118248eb5f87ceaa183ed3bdaae124d99928259822dfbbf4"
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
      checksum: "sha256:503a4210f7396984fe406d5187225741276d71320b6c6a114363acb433652e37"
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
      checksum: "sha256:20a75ec7abdd136d1b4f59aa85ba4aec10613a47b87475b28e64ef52b7719b0a"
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
      checksum: "sha256:b0a9a1ee8bd075cdcc55ca297ea5cde2c2641039fba895dce98b8c04def9f7a5"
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
      checksum: "sha256:dc81d73ffee5cf9fcbe87ed3f558434ffb7bf6cd26dc7b2183f794152765a256"
      pipeline: "pipelines/year-end.yaml"
