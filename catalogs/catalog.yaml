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
      checksum: "sha256:bab7f80b6fedfb2636619d859e7cf79eaa231c5ce71bd5efb6dfc5634edbe7b0"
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
      checksum: "sha256:83d56eb5d2ee5b66fecda871aed116e4934e1429a521e74afb79faa5ce2376dc"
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
      checksum: "sha256:e8d712639a8fcce6d43dd26dae57b4d760a02a202c87a4668b98135375d23b2f"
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
      checksum: "sha256:87d96a35ad0283c8324d68833ea7a869408c1a913f305ee8517ef4944d502cf6"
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
      checksum: "sha256:b2984e8f391ec2c2df9d2bb2f49ffc214100404808d4ebcd5b97ece1bdd2132e"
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
      checksum: "sha256:d1dfed3111d3566256cce7a75300cc89ddde93f4e3acf4a11b548f039eb68630"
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
      checksum: "sha256:91f53b5f3231c99e4032b9a444ffaac67e7e69a1c36accf0bd560ab6722bde2b"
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
      checksum: "sha256:1a70adda9772bde1524675612172ad59f0016c1ee3a55183bf2db3064a5d1ef2"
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
      checksum: "sha256:25680811f2d17a1928c26d4a96f2e8b6f20049c574bacf3e2cf6f408d6e8c496"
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
      checksum: "sha256:ecace752cc1df042b37c8f55ac109effd09041e62e01727c2e72500b6ef2a448"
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
      checksum: "sha256:c16e3ae2eec7cb267cc357d7e36dea29309e34bdee2caeb06f2405dcd867a9c4"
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
      checksum: "sha256:baf0ce4438d3d821f33407b92bbaa32bdec854bc4cfd6cb4a7caa10d30c794e8"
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
      checksum: "sha256:88692c508f520af7ae2f8bdbeaa4e46cf98994ec916fe4d183fda2655f9680de"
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
      checksum: "sha256:0afa0dde3bc00cad98b6a57b78fb86461f9a29c82739db500b4de68b1b5fbfcd"
      pipeline: "pipelines/longevity-loadings.yaml"
  mixed-members:
    description: "A closed pool of unlike members, with measures of the user's own"
    driver: zarr
    args:
      urlpath: "{{ CATALOG_DIR }}/../mixed-members.zarr"
    metadata:
      title: "A closed pool of unlike members, with measures of the user's own"
      grid:
        rule: [immediate, staggered, escalation]
      checksum: "sha256:b8ad5896f7c2ed3876b51da242242deadee28ac8590bf38c5792be0ca4035ee3"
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
      checksum: "sha256:23c546bde8889a0277974b4a8cf245de9c0147d6dd44b7d157fc2442a57c68db"
      pipeline: "pipelines/one-bad-year.yaml"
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
      checksum: "sha256:da601d5a832a552004c8dc9adf21ad5f0e6383a1a4077b786e5dd4c259ca9e38"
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
      checksum: "sha256:bcccccab80056fd394749d98c9ca3d19d80270cf9bdeda554812cedb9e80cffa"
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
      checksum: "sha256:1a4aeb5e44aa8d77de4d5f89d10a1783a14869419915e1422a29fc7c5835de21"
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
      checksum: "sha256:7278cb530af4bbd4856d43cc5adcc78dbef1d215de4743ae7abeeaef28850209"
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
      checksum: "sha256:135824b08e1ce24be43a62509c474b4e482bee0b31f30d6083486abd40eac0ca"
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
      checksum: "sha256:0f189353c69b6705f95d479323224a2bb615a2dd3fe125b909bfbb7604264362"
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
      checksum: "sha256:289b89a3219fc20620ffa6be4508dceb86f958975991b0341a54bcd9984d3631"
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
      checksum: "sha256:aabe3614796fa00611036aa59c5e17cdc5e2f0b453efa7022ef97ec24f638b93"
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
      checksum: "sha256:e7157123f46d08875e4ff1cb58bc8a34404a5c05ca4502405038777154f84b77"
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
      checksum: "sha256:291a2bd3e83b2d3e62578a5d0c23029d15bfe7a30a76909a3cdc543c2ae92399"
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
      checksum: "sha256:5baf208bd435f740e6209f928580a807166f8d779f2c5dee7c0a7e252a300045"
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
      checksum: "sha256:40d8d25fe5dbc360a8693e48040ed8870587a28082c4415a02edc55f7c5f824e"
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
      checksum: "sha256:90e72e59992e26649fed7e29de4153f5aa2434c14ad38fd1ecf47cdafba0457a"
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
      checksum: "sha256:5fb7a4f1ebe4ac2f00af46872fd14a83936d1e977f19e0d0956725c4686b1323"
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
      checksum: "sha256:5efb9304829a7717f0ec4fc79bb2d0496da695d1e7da6310e00e5c5c2c96258a"
      pipeline: "pipelines/volatility-targeting.yaml"
