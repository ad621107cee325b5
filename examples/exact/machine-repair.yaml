# The finite-source queue of the textbooks: 22 machines share two benches, and there are no spares.
horizon: 42000
warmup: 2000
controller: fixed

parts:
  - {name: motor, mtbf: 500}

sites:
  - {name: shop, repair_success: 1, repair_time: exponential(50), repair_capacity: 2}
  - {name: machine, count: 22, supplier: shop, role: end_node}
