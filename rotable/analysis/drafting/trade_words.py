"""The headers that sustainment engineers write, and what each is likely to mean."""

import re
import unicodedata
from dataclasses import dataclass

from rotable.scenario.parsing import units
from rotable.scenario.parsing.use_units import HOURS_OF_USE, OTHER_USE

#: Meanings that are no field of a part. They tell what kind of list a file is.
DATE, FAILED_PART, END_NODE = "date", "failed part", "end node"
#: The sites of the drafted network that a column can hold for.
VENDOR, STORE, BASE = "vendor", "store", "base"


@dataclass(frozen=True)
class Term:
    meaning: str  # a field, one of the three above, or nothing for a column that must not be read
    words: str  # a pattern for the whole header, less its units
    remark: str = ""  # what to check, or why it is not read
    doubt: str = ""  # another usual meaning of the header, which would make every figure wrong
    site: str = ""  # if the header tells where the column holds


_NO = r" ?(?:no|nr|num|number|id|code|ref|reference|ref no)"
_QTY = r"(?:qty|quantity|no|number|units?|spares?|stock)"
_COUNT = r"(?:qty|quantity|no|number|units?)"
_THING = (
    r"(?:aircraft|a ?c|system|ship ?set|end item|vehicle|machine|unit|assembly|assy|plant|train|bus|tram|car|"
    r"truck|loco(?:motive)?|turbine|vessel|helicopter)"
)
#: Words that make a count one of something else than the parts on one end node.
_NO_END_NODE = (
    r"(?:pack\w*|box|carton|crate|bag|kit|pallet|order|po|lot|batch|shipment|delivery|"
    r"fleet|squadron|base|site|depot|store|warehouse|location|"
    r"overhaul|inspection|10+|thousand|million|"
    r"year|yr|annum|annual|quarter|qtr|month|mth|mo|week|wk|day|shift|hour|hr|h|period|"
    rf"{HOURS_OF_USE}|{OTHER_USE}|cycle|landing|flight|sortie|trip|mile)s?"
)
_HELD = r"(?:stock|on ?hand|owned|spares|[sq]oh)"
#: Words beside "stock" that name no site.
_NO_SITE = r"(?:value|cost|price|status|type|class|location|min|minimum|max|maximum|safety|target|days|in)"
_SHARE = r"(?: (?:rate|ratio|share|fraction|factor|probability|chance))?"
_PER_FLEET = "It must be that of one installed part, not of the fleet"
_COUNTED_TWICE = (
    "it adds planned removals to the failures. If the column of lives or rates counts those too, skip it"
)
_PART_NO = rf"(?:part{_NO}|p ?n)"
_TAT = r"(?:r?tat|turn ?a?round(?: time)?|turn time)"
_REPAIR_TIME = r"(?:repair (?:(?:cycle|lead) )?time|rct)"

#: One's own number comes before such as `Supplier part number`.
PART_NUMBERS = Term("name", rf"{_PART_NO}|teilenummer|sachnummer"), Term("name", rf"\w+ {_PART_NO}")
PART_NAME = Term("name", r"name|(?:part|item|component|lru|spare|spare part)(?: name)?|material")
#: These two give the share that is not repaired.
NRTS = Term(
    "repair_success", rf"(?:\w+ )?nrts{_SHARE}|not repairable this station", "What a base sends on", site=BASE
)
SCRAP = Term(
    "repair_success",
    r"(?:(?:ber|scrap(?:ped|page)?|condemn(?:ed|ation)?|discard|beyond economic(?:al)? repair|ausschuss) ?)+"
    + _SHARE,
    "Of the parts that reach the vendor",
)
#: A count of removals over a period, which may well be that of the whole fleet.
COUNTED = Term(
    "failure_rate",
    r"(?:(?:annual|yearly|monthly) )?(?:unscheduled )?(?:failures|removals|faults|demands?|arisings)(?: .*)?",
    _PER_FLEET,
)

#: Of two columns for one field, the one whose term comes first here is read.
TERMS = (
    Term(
        "parent",
        rf"(?:parent|nha|next higher)(?: (?:assembly|assy|part|item|lru))?(?: {_PART_NO}|{_NO})?|part of",
        "A part that has one is never installed directly, and its quantity is the number in one parent",
    ),
    Term("parent", rf"(?:assembly|assy) {_PART_NO}|(?:parent|nha) name"),
    Term(
        "",
        rf"(?:alt|alternat\w+|substitute|old|previous|supersed\w+) {_PART_NO}",
        "it seems to name another part than that of its row",
    ),
    *PART_NUMBERS,
    Term("name", rf"nsn|niin|(?:nato|national) stock{_NO}|stock{_NO}|sku|(?:material|article|lru){_NO}"),
    Term("name", rf"(?:item|component|spare){_NO}|artikelnummer|materialnummer"),
    PART_NAME,
    Term(
        "description",
        r"(?:\w+ )?(?:description|desc|descr)(?: long| short)?|nomenclature|noun|designation|bezeichnung",
    ),
    Term("name", r"(?:sub ?)?assembly|equipment(?: (?:type|name))?"),
    Term("vendor", r"(?:vendor|supplier|manufacturer|maker|oem|mfr)(?: name)?|hersteller|lieferant"),
    Term("quantity", rf"qp(?:a|ei|s|v)|{_COUNT} (?!of )(?:(?:per|on) )?(?:\w+ )?{_THING}"),
    Term(
        "quantity",
        rf"(?:{_QTY} )?(?:installed|fitted)(?: {_QTY})?",
        doubt="it is read as the number on one end node. If it is the whole fleet's, divide it",
    ),
    Term(
        "quantity",
        rf"qty|quantity|menge|anzahl|{_COUNT} per (?!\d)\w+",
        doubt="it is read as the number installed on one end node. If it counts spares, write `stock@store`",
    ),
    Term("mtbf", r"mtbu?r|mean time between (?:unscheduled )?removals?"),
    # Every removal takes a spare, whether or not the part has failed.
    Term("failure_rate", r"(?:\w+ )?removal rate(?: .*)?|urr", _PER_FLEET),
    Term("mtbf", r"mtbf|mttf|mtbd|m[cd]bf|mean (?:time|distance) (?:between|to) failures?"),
    Term("failure_rate", r"(?:\w+ )?failure rate(?: .*)?|afr|fits?|fpmh|lambda|λ", _PER_FLEET),
    COUNTED,
    Term("price", r"(?:(?:unit|purchase|list|new|standard|std|replacement|part|item) )?price(?: per unit)?"),
    Term("price", r"(?:(?:unit|purchase|standard|std|replacement|part|item) )?cost(?: per unit)?|\w*preis"),
    Term("repair_cost", r"(?:repair|overhaul) (?:cost|price)|cost (?:of|per|to) repair"),
    Term(
        "repair_time",
        rf"(?:(?:repair|shop|vendor|depot|mro) )?{_TAT}",
        "Time in the shop; the journeys come on top",
    ),
    Term(
        "repair_time",
        rf"(?:(?:shop|vendor|depot|mro) )?{_REPAIR_TIME}|drc?t|repair (?:days|weeks)|"
        r"(?:days|weeks) to repair|reparaturzeit",
    ),
    Term("repair_time", rf"(?:base|local) (?:{_TAT}|{_REPAIR_TIME})|brc?t", site=BASE),
    Term(
        "repair_success",
        rf"(?:repair(?:able|ed|ability| success| yield)|reparable){_SHARE}|repair probability",
    ),
    Term(
        "make_time",
        r"(?:(?:procurement|purchase|purchasing|production|manufacturing|supplier|vendor|new|order) )?"
        r"(?:lead ?time|lt)|plt|delivery time|to (?:deliver|buy|procure)|lieferzeit",
        "The time to get a new part",
    ),
    Term("transport_time", r"(?:shipping|transit|transport) time|ost|order (?:and )?ship time"),
    Term("stock", rf"(?:{_QTY} )?(?:owned|held)(?: {_QTY})?|(?:total|current) (?:stock|spares)|spares|stock"),
    Term(
        "stock",
        rf"(?:{_QTY} )?on ?hand(?: {_QTY})?|[sq]oh|inventory|"
        rf"stock (?:qty|level)|{_COUNT} stock|bestand",
        "It should count the spares in repair and on order too",
    ),
    NRTS,
    SCRAP,
    Term("fit_time", r"(?:fit|fitting|swap|install(?:ation)?|change ?out) time|time to (?:fit|swap|install)"),
    Term(
        "fit_time",
        r"mttr|mean time to (?:repair|replace|restore)",
        doubt="it is read as the time to swap a part on the end node. If it is a shop's turnaround, write "
        "`repair_time@vendor`",
    ),
    Term(
        "life_limit",
        r"tbo|time between overhauls?|(?:overhaul|replacement) interval|hard time",
        doubt=_COUNTED_TWICE,
    ),
    Term(
        "life_limit",
        r"life limit",
        doubt=f"{_COUNTED_TWICE}. A part that reaches it is repaired like a failed one, so if yours are "
        "scrapped, lower their `repair_success`",
    ),
    Term(
        "",
        r"(?:(?:annual|yearly|monthly) )?(?:usage|consumption)(?: .*)?",
        "it seems to count the parts that the whole fleet uses. Divide it by the number in use, and map that "
        "to `failure_rate`",
    ),
    Term(
        "",
        rf"(?:{_QTY} )?(?:due in|difm|(?:on|open) orders?|(?:in|at|under) repair|in transit|unserviceable)"
        rf"(?: {_QTY})?",
        "you own these spares too, so add them to the column of stock, or the plan will buy them again",
    ),
    Term("", rf"(?:{_HELD} {_NO_SITE}|{_NO_SITE} {_HELD})"),
    Term(
        "",
        rf"{_HELD} (?:at )?\w+|\w+ {_HELD}|(?:{_QTY} )?(?:{_QTY}|{_HELD}|held) at .+",
        "if it counts one site's spares, map it to `stock@SITE`, and give `sites` a site of that name",
    ),
    Term("", r"volume", "it counts only where a site has a `storage_capacity` or a `transport_capacity`"),
    Term(DATE, r"(?:\w+ )?(?:date|date ?time|time ?stamp)|date (?:of )?\w+|(?:removed|failed) on|month"),
    Term(FAILED_PART, r"failure|(?:failed|removed) (?:part|component|item)|comp"),
    Term(
        END_NODE,
        rf"(?:tail|aircraft|a ?c|machine|asset|vehicle|bus|train|turbine|hull|fleet|unit){_NO}"
        r"|tail|registration|reg|msn|aircraft|machine|vehicle|asset",
    ),
)

_CAMEL = re.compile(r"(?<=[a-z])(?=[A-Z])")
_BRACKETS = re.compile(r"[(\[][^()\[\]]*[)\]]")
_FILLER = re.compile(
    rf"\b(?:{HOURS_OF_USE}|{OTHER_USE}|in|avg|average|est|estimated|calendar|working|each|ea|k|"
    r"predicted|actual|observed|field)\b"
)


def term_of(header: str) -> Term | None:
    text = _CAMEL.sub(" ", unicodedata.normalize("NFKC", header)).lower().replace("#", " no ")
    words = re.findall(r"[^\W_]+", _BRACKETS.sub(" ", text))
    bare = [word for word in _FILLER.sub(" ", " ".join(words)).split() if not _is_unit(word)]
    spellings = " ".join(words), " ".join(bare)
    counts_other = re.search(rf"\b{_NO_END_NODE}\b", spellings[0])
    terms = (term for term in TERMS if not (counts_other and term.meaning == "quantity"))
    return next((term for term in terms if any(re.fullmatch(term.words, s) for s in spellings)), None)


def _is_unit(word: str) -> bool:
    return word != "min" and (units.is_unit(word) or word in units.FOREIGN_TIMES)  # `Min stock` is no stock
