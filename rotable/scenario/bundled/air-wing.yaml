# An air wing of 72 aircraft, hour by hour, through a surge and a depot closure.
# Every number here is invented. It describes no real aircraft, unit or supplier.
name: air-wing
horizon: 2y
warmup: 3mo
step: 1h
start: aged
controller: partial(cp=1, cd=1)

# Lives are in calendar time at the peacetime flying rate. Volumes are in cubic metres.
parts:
  - name: engine
    life: weibull(500, 2.2)
    quantity: 2
    price: 3800000
    volume: 6
  - name: radar
    mtbf: 220
    price: 1400000
    volume: 1.5
  - name: flight computer
    mtbf: 400
    quantity: 3
    needed: 2                       # two of the three will do
    price: 210000
    volume: 0.1
  - name: hydraulic pump
    life: weibull(300, 1.5)
    quantity: 2
    price: 46000
    volume: 0.2
  - name: generator
    life: gamma(350, 200)
    quantity: 2
    needed: 1
    price: 88000
    volume: 0.3
  - name: radio
    mtbf: 180
    alternates: [legacy radio]      # fitted when the base has no radio
    price: 64000
    volume: 0.1
  - name: legacy radio
    mtbf: 110
    quantity: 0                     # flies only as a stand-in
    price: 21000
    volume: 0.1
  - name: brake
    life: normal(120, 25)
    quantity: 2
    price: 18000
    volume: 0.2
  - name: canopy
    life: lognormal(900, 400)
    price: 240000
    volume: 3
  - name: battery
    life: triangular(150, 300, 400)
    shelf_life: 6mo                 # then it needs reconditioning
    price: 7500
    volume: 0.1
  - name: fuel valve
    mtbf: 600
    quantity: 4
    price: 12000
    volume: 0.05
  - name: targeting pod
    mtbf: 150
    needed: 0                       # the aircraft flies without it
    price: 1900000
    volume: 1.2

sites:
  - name: factory
    stock: 2
    make_time: triangular(20, 30, 60)
    make_capacity: 12
    repair_success: 70%
    repair_time: uniform(15, 30)
    reject_time: 3
    repair_cost: 22000
    holding_rate: 8%
  - name: depot
    supplier: factory
    transport_time: uniform(3, 6)
    transport_cost: 1800
    order_time: 12h
    stock: 3
    repair_success: 85%
    repair_time: lognormal(8, 3)
    reject_time: 1
    repair_capacity: 26
    repair_cost: 9000
    holding_rate: 12%
  - name: base
    count: 3
    supplier: depot
    transport_time: triangular(18h, 30h, 72h)
    transport_capacity: 8
    transport_cost: 650
    order_time: 2h
    signal_loss: 2%
    stock: 1
    storage_capacity: 30
    repair_success: 50%
    repair_time: gamma(40h, 16h)
    reject_time: 4h
    repair_capacity: 3
    repair_cost: 2400
    holding_rate: 15%
  - name: squadron
    count: 6
    supplier: base
    pooled: true
  - name: aircraft
    count: 72
    supplier: squadron
    role: end_node
    transport_time: uniform(2h, 6h) # from the store to the flight line, and fitting
    return_time: 2h
    idle_usage: 10%                 # a grounded aircraft hardly wears
    downtime_cost: 30000

overrides:
  - site: base                      # bases swap engines, but cannot mend them
    part: engine
    repair_success: 0
  - site: depot
    part: engine
    repair_time: lognormal(21, 6)
    repair_cost: 180000
  - part: legacy radio              # out of production: what exists is kept going
    controller: fixed
  - site: depot
    part: legacy radio
    repair_success: 100%

events:
  - at: 9mo                         # a surge
    until: 11mo
    site: aircraft
    usage: 1.8
  - at: 9mo                         # with a second shift at the bases
    until: 11mo
    site: base
    repair_capacity: 4
  - at: 74w                         # a flood shuts the depot for three weeks
    until: 77w
    site: depot
    closed: true
