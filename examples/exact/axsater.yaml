# Problem 17 in table III of Axsäter (1993). His unit of time is 20 days here:
# each base meets one demand in that time, and both lead times last that long.
horizon: 100000
warmup: 200
controller: fixed

parts:
  - {name: item, mtbf: 10000}

sites:
  - {name: depot, stock: 5, make_time: 20}
  - {name: base, count: 4, supplier: depot, stock: 3, return_time: 0, transport_time: 20}
  - {name: unit, count: 2000, supplier: base, role: end_node}
