"""What the words in an export mean: statuses, ticks and stand-in product names."""

import re
from functools import lru_cache

from planning.ingest.names import header_words

# Statuses are matched as folded words, so `TestVend` and `TEST_VEND` are both `test vend`.
_NOTHING_WRONG = r"^(no|not|without) ?(error|refund|cancel|fail)|^(kein|ohne) fehler|^未退款"
_REFUNDED = (
    r"refund|cancel|\bvoid|revers|charge ?back|storn|erstatt|rembours|reembols|rimbors|annul|anulad"
    r"|devuelt|devolu|terugbet|zwrot|iptal|\biade|возврат|отмен|повернен|скасов"
    r"|退款|取消|返金|キャンセル|환불|취소"
)
_FAILED = (
    r"declin|denied|reject|fail|error|abort|time[d ]*out|unsuccess|incomplete|insufficient"
    r"|\b(not?|non) ?(vend|dispens|approv|authori|complet|success|sale|paid|settled|deliver)"
    r"|^false$|\bun(paid|authori)|^expired$|\bjam(med)?\b|\bsold out|out of stock"
    r"|abgelehnt|fehl|abgebrochen|erfolglos|nicht (erfolg|bezahl)|refus|échec|échou|erreur|rechaz"
    r"|fallid|fallit|falh|recusad|negad|rifiut|mislukt|geweigerd|odrzuc|nieudan|błąd|başarisiz"
    r"|reddedil|\bhata|\bне ?(успе|удач|оплач|выдан|заверш)|ошибк|отклон|отказ|сбой|помилк|невдал"
    r"|失败|失敗|未支付|未付款|不成功|未成功|未完成|エラー|실패|거절|오류"
)
_FREE = (
    r"\btest|testvend|^((vend|sale) )?free(vend)?\b|\bfree (vend|sale)|complimentary|gratis|gratuit"
    r"|kostenlos|freiverkauf|prueba|essai|\bprova\b|deneme|ücretsiz|тест|бесплат"
    r"|测试|測試|免费|テスト|無料|테스트|무료"
)
_UNDECIDED = r"pending|waiting|processing|\b(un|not?\b|nicht|не)|未|待"
_SALE = (
    r"^(ok|yes|true|done|sale|sold|vend|vended|closed)$|success|approv|authori[sz]ed|complet|paid"
    r"|settled|process|dispensed|deliver|captured|accept|confirm|finish|shipped|succeed|erfolg"
    r"|bezahlt|abgeschlossen|réussi|succès|payé|exitos|aprobad|aprovad|pagad|pagat|riuscit|geslaagd"
    r"|başarili|onay|успе|успіш|оплачен|выдан|заверш|成功|完成|已支付|完了|성공|완료|승인|정상"
)
_OUTCOMES = (
    (_NOTHING_WRONG, "sale"),
    (_REFUNDED, "refunded"),
    (_FAILED, "failed"),
    (_FREE, "free"),
    (r"^unlinked$", "sale"),  # paid, though no product is linked to its slot
    (_UNDECIDED, "unknown"),
    (_SALE, "sale"),
)
TEST_PRODUCT = r"^(test[ _-]*(vend|sale)|vend[ _-]*test)\b"
CASH = (
    r"(?<!non.)(?<![a-z])(cash|coins?|bills?|bar|bargeld|espèces|efectivo|contanti|contant|dinheiro|nakit)"
    r"(?![a-z])|münz|^наличн|现金|現金|현금"
)
CASHLESS = (
    r"card|credit|debit|cashless|non.?cash|contactless|mobile|wallet|prepaid|token|visa|master|amex"
    r"|(apple|google|samsung|ali|we ?chat) ?pay|\b(qr|nfc|app|emv)\b|kart|carte|carta|tarjeta"
    r"|cartão|bargeldlos|карт|безнал|微信|支付宝|カード|카드"
)
NO_CUP = (
    r"(?i)^\W*((no|own|without)[ _-]*(cup|mug)|(ohne|kein) becher|sans gobelet|sin vaso|sem copo"
    r"|(senza|no) bicchiere|(zonder|geen) beker|bez kubka|bardaks[ıi]z|без стакан)"
)
TICKED = "^(x+|y|yes|1|1\\.0|true|ok|done|[✓✔☑☒✅√×✗✘]\ufe0f?|j|ja|oui|s[ií]|evet|wahr)$"
UNTICKED = r"^(|n|no|0|0\.0|false|-|☐|nein|non|hayır|falsch|skipped|missed|not done)$"

_NO_PRODUCT = re.compile(
    r"\W*((unknown|unmapped|unassigned|undefined|unlinked|not (assigned|mapped|set|defined)|no"
    r"|default|generic|misc)( (product|item|selection|name))?|n/a|none|null|tbd|product|item"
    r"|empty|placeholder)?\W*",
    re.IGNORECASE,
)
_NUMBERED = re.compile(
    r"((unknown|unmapped) )?(product|item|selection|sel|slot|coil|column|mdb( code)?|unknown)?"
    r"[\W_]*(?P<slot>\w+?)\W*",
    re.IGNORECASE,
)


@lru_cache(maxsize=4096)
def outcome(status: str) -> str:
    """`sale`, `free`, `failed`, `refunded` or `unknown`."""
    words = " ".join(header_words(status))
    return next((meant for pattern, meant in _OUTCOMES if re.search(pattern, words)), "unknown")


def names_amount(header: str) -> bool:
    return re.search("(?i)amount|value", header) is not None


def is_stand_in_serial(serial: str) -> bool:
    """Whether it is one that a board leaves the factory with, such as `ABC0000000`."""
    return (
        re.fullmatch(r"(?i)[a-z]{0,3}\W*(0*|9{4,}|1{4,}|x{3,}|0?12345\d*)\W*|none|unknown", serial)
        is not None
    )


def fold_slot(slot: str) -> str:
    """Exports and spreadsheets disagree on a slot's case and leading zeros."""
    return slot.casefold().lstrip("0")


def is_placeholder(item: str, slot: str) -> bool:
    """Whether a product name says nothing, or only repeats its slot, as `Selection 12` does."""
    if len(item) > 40:
        return False
    numbered = _NUMBERED.fullmatch(item)
    repeats_slot = numbered is not None and fold_slot(numbered["slot"]) == fold_slot(slot)
    return repeats_slot or _NO_PRODUCT.fullmatch(item) is not None
