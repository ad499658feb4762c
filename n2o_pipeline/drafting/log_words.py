"""What the columns and entries of a site's logs are commonly called. Patterns are for text that `spaced` prepared."""

from n2o_pipeline.drafting import words

LINE = (
    r"^(production |acid )?(line|plant|unit|train|stream|linie|anlage|ligne|unité|línea|linea|planta|linha|impianto"
    r"|lijn|linia|instalacja|линия|агрегат|生产线|装置)( (no|nr|name|id)\.?)?$"
)
START = (
    r"\b(from|start\w*|begin\w*|since|von|ab|anfang|début|debut|du|desde|inicio|início|inizio|dal|van|od|początek"
    r"|начало|с)\b|开始|開始|시작"
)
END = rf"{words.END}|\b(finish\w*|till|restart\w*|au|al|do|koniec|einde?|окончание|по)\b|expir|\bdue\b|removed|ausbau"
CLOCK = rf"{words.TIME}|{START}|{END}"
REASON = (
    r"descri|reason|cause|comment|remark|detail|\bnotes?\b|finding|beschreib|grund|ursache|bemerk|motif|motivo|causa"
    r"|observa|omschrijving|opis|przyczyna|uwagi|причина|описание|原因|说明"
)
KIND = r"\b(type?|kind|category|class|event|art|kategorie|ereignis|tipo|evento|événement|soort|rodzaj|тип|вид)\b|类型"
EVENTS = r"event|downtime|outage|ereignis|événement|incidenc|zdarze|событи|事件"

GAUZE = (
    r"gauze|campaign|netz|kampagne|toile|campagne|malla|campaña|\btelas?\b|campanha|campagna|siat|kampani|сет[ко]|网"
)
CAMPAIGN = r"campaign|kampagne|campagn|campaña|campanha|kampani|кампани|\b(set|pack|charge|batch|id)\b"
INSTALLED = rf"{START}|install|fitted|chang|einbau|eingebaut|wechsel|pose|instala|cambio|montaż|wymian|установ"
SUPPLIER = r"suppl|vendor|manufact|maker|lieferant|hersteller|fournisseur|proveedor|fornec|fornit|dostawca|поставщик"
COMPOSITION = r"compos|alloy|zusammensetzung|legierung|alliage|aleación|skład|состав|成分"
ROLE = r"^(role|rolle|rôle|rol)$"

ZERO = r"\b(zero|zéro|cero|nul)|ноль|нул|零|ゼロ"
SPAN = r"\bspan|referenzpunkt|endpunkt|échelle|\bzakres|шкал|диапазон|量程|スパン"
REFERENCE = (
    r"gas|\bgaz|\bref\b|referen[cç]|référence|nominal|expected|target|cylinder|certified|soll|étalon|patrón|wzor|эталон"
)
DEVIATION = r"drift|dev|diff|error|abweich|écart|desv|odchy"
ADJUSTED = r"adjust|justier|abgleich|ajust|régl|regol|regul|korekt|корректир|调整"

PARAMETER = (
    r"param|component|measurand|channel|quantity measured|analy[sz]|instrument|meter\b|device|equipment|\btag\b"
    r"|messgröße|komponente|gerät|kanal|parám|appareil|equipo|przyrząd|параметр|прибор|参数"
)
QAL2 = r"\b(qal|ngc|kbn) ?-?2\b|^(calibration|kalibrierung|étalonnage|calibración|kalibracja)$"
AST = r"\b(ast|eas|jc)\b|surveillance|funktionsprüfung"
REPORT = r"report|bericht|rapport|informe|relatório|raport|sprawozd|protoc|protok|certific|отч[её]т|протокол|报告"
VERDICT = r"result|verdict|outcome|pass|status|ergebnis|bestanden|résultat|esito|wynik|ocena|результат|结果|结论"
SLOPE = r"slope|gain|factor|faktor|facteur|multipl|steigung|\bpente|pendiente|pendenza|nachylenie|наклон|коэфф|斜率"
INTERCEPT = r"intercept|offset|achsenabschnitt|ordonnée|ordenada|intercetta|wyraz wolny|смещение|截距"
VALID_RANGE = r"range|valid up to|bereich|plage|domaine|rango|intervalo|zakres|диапазон|范围"
OTHER_GASES = r"^(nox?|no2|nh3|co2?|so2|dust|staub|h2o)$"

FUEL = (
    r"fuel|natural gas|methane|propane|\blpg\b|reducing (gas|agent)|brennstoff|erdgas|combust[ií]|gaz naturel"
    r"|g[aá]s natural|aardgas|paliw|gaz ziemny|топлив|природный газ|燃料|天然气"
)
QUANTITY = r"quantit|amount|consum|consom|\bused?\b|usage|volume|menge|verbrauch|cantidad|ilość|zużycie|расход|用量"
CARBON = r"carbon|kohlenstoff|\bt ?c ?/"
HEATING_VALUE = r"\b(ncv|lhv|pci)\b|calorific|heating value|heizwert|opałow"
CO2_FACTOR = r"co2|emission factor|emissionsfaktor"

CERTIFICATE = r"certifi|\bcert\b|zertifikat|schein|świadectw|certyfikat|свидетельств|сертификат|证书"
ISSUER = r"issuer|issued by|\blab|aussteller|émetteur|emisor|wystawca"
ACCURACY = r"accuracy|genauigkeit|précision|precisión|exactitud|dokładność|погрешность|精度"
CORRECTION = r"correc|korrekt|correç|correz|korekt|поправ|修正"
FINDING = r"\b(ref|car|reference|referenz|référence|referencia)\b|finding (no|id)"
PRODUCTION = rf"{words.ACID}|prod|tonn|output|\bnap\b|(operating|running) (hours|time)|betriebsst"
LOSS = r"lost|loss|verlust|ausfall|perte|p[eé]rdid|perda|strat|потер"

BYPASS = r"by-?pass|umgeh|umfahr|contourn|obejście|байпас|旁路"
ABATEMENT = r"abatement|tertiary|de-?n2o|reducing gas|minderung|abattement|abatimiento"
OUT_OF_ORDER = (
    r"fault|fail|\b(down|off|out|lost|trip)\b|outage|error|defe[ck]t|broken|maint|repair|störung|ausfall|wartung|panne"
    r"|défaut|fall[oa]|avería|falha|guasto|storing|awaria|usterka|отказ|неисправ|故障"
)
ANALYSER = r"anal[yi][sz]|анализатор|分析"
FLOW_METER = r"flow ?meter|pitot|durchfluss|volumenstrom|débitm|caudal[ií]m|vazão|portata|przepływom|расходомер|流量计"
MEASURING_SYSTEM = r"\b(ams|cems)\b|logger|messeinrichtung"
SHUTDOWN = (
    r"\b(trips?|stops?|stoppage|outage)\b|shut ?-?down|turnaround|gauze change|stillstand|abschaltung|abstellung"
    r"|netzwechsel|arrêt|déclenchement|parada|disparo|fermata|stilstand|postój|wyłączenie|останов|停车|停机|停止"
)
NO_EVENT = r"inspe[ck]|audit|visit|training|meeting|begehung|przegląd"

FAILED = r"fail|\b(not|nok|nicht|non|no|não|nie|не)\b|nie[zs]|negat|negatyw|durchgefallen|不"
PASSED = r"pass|\bok\b|bestanden|erfüllt|conform|apto|aprobado|aprovado|superato|voldoet|pozytyw|zgodn|соответ|合格"
YES = r"^(x|ja|j|oui|sí|si|sim|tak|да|是|done|adjusted)$"
NO = r"^(-|nein|non|não|nee|nie|нет|否|none)$"
