# The two-echelon example in chapter 9 of Rossetti's Analysis of Inventory Systems.
# A base's 500 units fail 45 times a year between them, which stands in for Poisson demand.
horizon: 200y
warmup: 2y
controller: fixed

parts:
  - {name: lru, mtbf: 4055.56}

sites:
  - {name: depot, stock: 16, repair_success: 1, repair_time: 60}
  - name: base
    count: 4
    supplier: depot
    stock: 4
    repair_success: 0.3
    repair_time: 30
    reject_time: 0
    return_time: 0
    transport_time: 10
  - {name: unit, count: 2000, supplier: base, role: end_node}
