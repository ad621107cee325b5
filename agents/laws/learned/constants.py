"""The main constants of the law. Those that serve a single formula stand beside it.

The tuned ones were varied on the chains that docs/learned.md names. The chosen ones were set by judgement.
"""

# Learning

#: Derived: Jeffreys' prior for a rate is worth half an event.
FIRST_GUESS = 0.5
#: Chosen. A part's time in a shop or on a link starts as the site's mean, which counts as so many parts.
LIKE_THE_REST = 3.0
#: Tuned. A part that strays so far from the rest, in squared standard deviations, is as likely an exception.
EXCEPTION = 5.0
#: Chosen. So many events fix a mean to 10%. Fewer are not forgotten, and no prior counts for more.
FEW = 100
#: Chosen. So many fix it to 2%, so older ones are forgotten.
ENOUGH = 3000
#: Chosen. Even a slow mover's past fades over so many reviews.
MEMORY = 400
#: Chosen. Normal noise passes so many standard deviations about once in 15,000 reviews.
ALARM = 4.0
#: Chosen. The reviews over which a change must show: in all of a site's parts together, and in one of them.
SITE_WINDOW, PART_WINDOW = 3.0, 7.0
#: Chosen. The first reviews of a run say nothing of a change of demand, or of how good the formulas are.
UNSETTLED = 2
#: Chosen. A site's demand may drift by this share without an alarm.
DRIFT = 0.1
#: Chosen. Work that has waited, or a site that has stayed closed, at so many reviews in a row is stuck.
JAM = 9

# The price of downtime

#: Tuned. The share of the way to the right price that one review goes, and the most octaves.
GAIN, PACE = 0.3, 0.4
#: Tuned. A part whose rate rests on n events is allowed twice its shortage until review `PATIENCE` / n².
PATIENCE = 60.0
#: Chosen. Measured shortage may overrule the formulas by this factor upwards, and by its square downwards.
CORRECTION = 3.0
#: Tuned. The formulas count for so many reviews of measured shortage, and so many spells in a tree.
TRUST, SPELLS = 5.0, 20.0
#: Chosen. The share of the allowed downtime that shortage may add, when transport and fitting use it all.
LEAST_BUDGET = 0.2
#: Tuned. Shortage is held to a half while the mean downtime so far is over the allowance by this share of it.
OVERRUN = 1 / 8
#: Tuned. It is never divided by more than this, or the price would overshoot.
TIGHTEST = 2.5
#: Tuned. A period that is over by so many allowances counts half in that mean, and a worse one hardly at all.
WRITTEN_OFF = 4.0
#: Tuned. It counts half too where scrap takes so many reviews to use up a spare, and hardly at all beyond.
SOON = 15.0

# Levels

#: Tuned. The share of its price that a spare is still worth if given back to a manufacturer that needs it.
RESALE = 0.95
#: Tuned. It is worth half of that if it would lie idle there for so many reviews.
IDLE = 40.0
#: Chosen. The reviews in which news goes up and down a tree of five layers.
ROUND_TRIP = 8
#: Chosen. What a backorder costs a customer under another law, in spares.
SILENT = 2.0
#: Chosen. The octaves by which an input moves before a site's only part is worked out again.
TOLERANCE = 0.1
