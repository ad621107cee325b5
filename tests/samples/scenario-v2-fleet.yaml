# A small invented fleet that uses most rules. The samples named "fleet" were made from it, so leave it as it is.
version: 2
name: fleet
horizon: 120
start: aged
controller: fixed
currency: EUR

parts:
  - name: engine
    description: Turboshaft
    vendor: Acme
    life: weibull(200 FH, 2)
    life_limit: 220 FH
    fit_time: 2
    planned_fit_time: 1
    price: 900
  - {name: blade, parent: engine, quantity: 2, failure_rate: 2 per 1000 FH, price: 40}
  - {name: pump, life: "first(weibull(90, 2), exponential(150))", quantity: 2, needed: 1, price: 120}
  - {name: seal, mtbf: 50, shelf_life: 40, alternates: [pump], price: 5}

sites:
  - {name: works, make_time: 9, make_capacity: 4, repair_success: 80%, repair_time: 8, repair_capacity: 6}
  - name: base
    count: 2
    supplier: works
    transport_time: 3
    transport_capacity: 4
    stock: 1
    partners: siblings
    lend_time: 1
    cannibalize: true
    required: 3
  - {name: heli, count: 8, role: end_node, supplier: base, operating: {FH: 900/y}, idle_usage: 10%}

overrides:
  - {site: base, part: seal, discard: 100%, order_quantity: 4, order_cost: 10}

events:
  - {at: 5, until: 7, every: 7, site: base, required: 2}
  - {at: 80, site: heli, part: pump, usage: 1.5}
