horizon: 6y
warmup: 1y
controller: fixed

parts:
  file: parts.csv
  columns:
    Part No: name
    Qty per bus: quantity
    Unit cost: price

sites:
  - name: workshop
    stock: 2
    repair_time: uniform(1w, 3w)
    make_time: 6w                 # to buy a new part for each one that is scrapped
  - name: bus
    count: 60
    supplier: workshop
    role: end_node
