# A rotable scenario. Check it with `rotable check FILE` and run it with `rotable run FILE`.
# A bare duration is in days. The units are min, h, d, w, mo and y.
version: 2
horizon: 3y
warmup: 6mo                       # left out of every figure
controller: full(cp=2, cd=1)      # or partial(cp=2), or fixed to hold `stock` one for one

# A table may be a file instead, such as `parts: parts.csv`.
parts:
  - name: pump
    mtbf: 200                     # short for `life: exponential(200)`
    quantity: 2                   # installed on each end node
    price: 4000
  - name: gearbox
    life: weibull(2y, 2.5)        # also normal, lognormal, gamma, uniform, triangular and choice
    price: 15000

sites:
  - name: factory                 # it has no supplier, so it makes new parts
    make_time: uniform(30, 45)
    repair_success: 80%           # what it cannot repair is scrapped
    repair_time: 2w
  - name: workshop
    count: 2                      # workshop-1 and workshop-2
    supplier: factory
    transport_time: choice(3, 4, 5)
    stock: 3                      # of each part, at the start
    repair_success: 50%           # the rest goes to the supplier
    repair_time: 5
  - name: machine
    count: 40                     # shared evenly between the workshops
    supplier: workshop
    role: end_node                # it uses the parts

# The last matching override wins, then the site's row, then the part's.
overrides:
  - site: workshop
    part: gearbox
    stock: 1

# An event is an override that holds from `at` up to `until`.
events:
  - at: 18mo
    until: 20mo
    site: machine
    usage: 1.5
