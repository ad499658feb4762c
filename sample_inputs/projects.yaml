# Synthetic: these projects, their participants and their numbers are made up.
projects:
  # n2o submission demo-project --from 2012-05-01 --to 2015-04-30 --out submission
  - id: demo-project
    title: Synthetic N2O abatement project at two nitric acid lines
    plants: [demo-am0034, demo-am0051]
    reference_number: SYNTHETIC-0001
    registration_date: 2012-04-16
    design_document: Synthetic design document, version 3 of 2012-02-20
    host: XA and XB (synthetic)
    location: Two synthetic works, one in XA and one in XB
    participants: [Synthetic Fertiliser Company, Synthetic Carbon Fund]
    description: >
      This project is synthetic, and so are all of its data. It destroys the N2O that forms
      as a by-product when two production lines burn ammonia to make nitric acid.

      Without the project, that N2O would leave with the tail gas.
    technology: >
      In each line a secondary catalyst lies beneath the platinum gauzes, inside the burner.
      It splits N2O into nitrogen and oxygen, and needs neither fuel nor a reducing agent.
    implementation: >
      The first line's catalyst was installed in May 2012, and the second line's in March 2014.
      Their crediting periods are cut short to keep the sample small.
    monitoring_system: >
      An analyser and a flow meter in each stack report to the line's control system.
      The second line also samples the gas before and after its secondary catalyst.

      The instrument engineer exports the hourly means each month, and the production manager checks them.
    deviations:
      - start: 2013-01-15
        end: 2013-02-04
        description: The surveillance test of the first line's analyser was three weeks late.
        approval: Not sought, since the readings of those days are raised by the analyser's greatest error.
    estimate_tco2e_by_vintage: {2012: 290000, 2013: 190000, 2014: 240000, 2015: 100000}
    reports:
      - start: 2012-05-01
        end: 2015-04-30
        number: 1
        revision: 1
        completed: 2015-06-15
        remarks_on_estimate: >
          The credits fall short of the estimate, most of all in 2013. The design document did not foresee
          the limit on N2O that has lowered the first line's baseline since March of that year.

  # It has only the keys that are needed, so its report marks all else as not given.
  - id: demo-tertiary
    title: Synthetic project with a tertiary unit
    plants: [demo-acm0019]
