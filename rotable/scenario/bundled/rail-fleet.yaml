# 48 electric trains at four depots, which lend each other parts and take them from trains that are down.
# Every number here is invented. It describes no real train, operator or supplier.
version: 2
name: rail-fleet
horizon: 5y
warmup: 1y
step: 6h
start: aged
controller: fixed
currency: EUR

parts:
  - name: traction converter        # it has no life of its own, so it fails whenever a child does
    quantity: 2
    fit_time: 12h
    price: 180000
  - name: power module
    parent: traction converter
    quantity: 3                     # in each converter
    mtbf: 3600
    price: 14000
  - name: control board
    parent: {traction converter: 1, air conditioner: 1}
    mtbf: 2000
    price: 6000
  - name: air conditioner
    mtbf: 500                       # its children cause three failures in four
    quantity: 3
    needed: 2
    fit_time: 6h
    price: 38000
  - name: compressor
    parent: air conditioner
    mtbf: 1000
    price: 5000
  - name: motor bearing             # a child of a child
    parent: compressor
    quantity: 2
    mtbf: 4000
    price: 300
  - name: wheelset
    life: weibull(1100000 km, 3)
    life_limit: 700000 km           # then it is overhauled
    quantity: 4
    fit_time: 2d
    planned_fit_time: 12h
    price: 24000
  - name: pantograph
    life: first(weibull(700, 2.5), exponential(1200))   # it wears out, or something strikes it
    fit_time: 6h
    price: 21000
  - name: door drive
    mtbf: 1600
    quantity: 8
    fit_time: 6h
    price: 9000
  - name: brake pads
    life: normal(90000 km, 15000 km)
    quantity: 2
    price: 400

sites:
  - name: factory
    make_time: uniform(40, 80)
    repair_success: 70%
    repair_time: uniform(30, 60)
    reject_time: 5
    repair_cost: 4000
    holding_rate: 10%
  - name: works                     # the central store and workshop
    supplier: factory
    transport_time: uniform(4, 8)
    transport_cost: 300
    stock: 2
    repair_success: 90%
    repair_time: lognormal(30, 8)
    reject_time: 2
    repair_cost: 1500
    holding_rate: 12%
  - name: depot
    count: 4
    supplier: works
    transport_time: uniform(3, 5)
    transport_cost: 150
    order_time: 6h
    stock: 1
    holding_rate: 12%
    partners: siblings
    lend_time: 12h
    cannibalize: true
    required: 11                    # of its 12 trains; any other stands by
  - name: train
    count: 48
    supplier: depot
    role: end_node
    operating: {km: 200000/y}
    idle_usage: 10%
    downtime_cost: 4000

overrides:
  - {site: works, part: power module, repair_time: 45}
  - {site: works, part: control board, repair_time: 45}
  - {site: works, part: traction converter, repair_time: 4}   # once the child has been swapped
  - {site: works, part: wheelset, stock: 4}
  - {site: depot, part: air conditioner, repair_success: 60%, repair_time: 2, reject_time: 6h}
  - {site: depot, part: wheelset, cannibalize: false}         # too heavy to move from train to train
  - {site: depot, part: door drive, stock: 2, lend_above: 1}  # a depot keeps its last one
  - {part: motor bearing, repair_success: 0, reject_time: 0}  # bearings and pads are thrown away,
  - {part: brake pads, repair_success: 0, reject_time: 0}     # and bought by the box
  - {site: works, part: motor bearing, discard: 100%, stock: 12, order_quantity: 10, order_cost: 120}
  - {site: depot, part: brake pads, discard: 100%, stock: 3, order_quantity: 4, order_cost: 40}
  - {site: works, part: brake pads, stock: 45, order_quantity: 40, order_cost: 120}

events:
  - {at: 5d, until: 7d, every: 1w, site: depot, required: 8}                          # weekends
  - {at: 5mo, until: 8mo, every: 1y, site: train, part: air conditioner, usage: 1.6}  # summers
