"""The neoplasms of ICD-9 as ICD-10, so that older deaths fall in the same sites as newer ones."""

import re

from oncoreg.vocabulary.icd import Codes, codes

# Each category as the ICD-10 category that takes most of it, and the subcodes that go elsewhere.
_TABLE = """
140=C00 141=C02 141.0=C01 142=C08 142.0=C07 143=C03 144=C04 145=C06 145.2=C05 145.3=C05 145.4=C05 145.5=C05 146=C10
146.0=C09 146.1=C09 146.2=C09 147=C11 148=C13 148.1=C12 149=C14 150=C15 151=C16 152=C17 153=C18 154=C20 154.0=C19
154.2=C21 154.3=C21 154.8=C21 155=C22 156=C24 156.0=C23 157=C25 158=C48 159=C26 160=C31 160.0=C30 160.1=C30 161=C32
162=C34 162.0=C33 163=C38.4 164=C38 164.0=C37 165=C39 170=C41 170.4=C40 170.5=C40 170.7=C40 170.8=C40 171=C49 172=C43
173=C44 174=C50 175=C50 176=C46 179=C55 180=C53 181=C58 182=C54 183=C56 183.2=C57 183.3=C57 183.4=C57 183.5=C57
183.8=C57 183.9=C57 184=C57 184.0=C52 184.1=C51 184.2=C51 184.3=C51 184.4=C51 185=C61 186=C62 187=C60 187.5=C63
187.6=C63 187.7=C63 187.8=C63 187.9=C63 188=C67 189=C64 189.1=C65 189.2=C66 189.3=C68 189.4=C68 189.8=C68 189.9=C68
190=C69 191=C71 192=C72 192.1=C70 192.3=C70 193=C73 194=C75 194.0=C74 195=C76 196=C77 197=C78 198=C79 199=C80 200=C83
201=C81 202=C85 202.0=C82 202.1=C84 202.2=C84 202.3=C96 202.4=C91.4 202.5=C96 202.6=C96 202.9=C96 203=C90 203.8=C88
204=C91 204.0=C91.0 204.1=C91.1 205=C92 205.0=C92.0 205.1=C92.1 206=C93 207=C94 208=C95 210=D10 211=D13 212=D14
213=D16 214=D17 215=D21 216=D23 217=D24 218=D25 219=D26 220=D27 221=D28 222=D29 223=D30 224=D31 225=D33 225.2=D32
225.4=D32 226=D34 227=D35 228=D18 229=D36 230=D01 231=D02 232=D04 233=D07 233.0=D05 233.1=D06 233.7=D09.0 233.9=D09.1
234=D09 235=D37 235.6=D38 235.7=D38 235.8=D38 235.9=D38 236=D39 236.4=D40 236.5=D40 236.6=D40 236.7=D41.4 236.9=D41
237=D44 237.5=D43 237.6=D42 237.7=D43 237.9=D43 238=D48 238.4=D45 238.5=D47 238.6=C90 238.7=D47 239=D48 273.3=C88
"""
_AS_ICD10 = dict(pair.split("=") for pair in _TABLE.split())


def normal_icd9(text: str) -> str | None:
    """1539 and 153.9 as 153.9. None if the text is not one code."""
    match = re.fullmatch(r"(\d{3}|E\d{3}|V\d\d)[.,]?(?:(\d)\d?|[X-])?", text.upper())
    return match and (f"{match[1]}.{match[2]}" if match[2] else match[1])


def as_icd10(code: str) -> str | None:
    """None if it is not a neoplasm."""
    return _AS_ICD10.get(code) or _AS_ICD10.get(code[:3])


def icd9_ranges(text: str) -> Codes | None:
    """What a site such as '153-154' holds."""
    spans = [re.fullmatch(r"\s*(\d{3})(?:\s*-\s*(\d{3}))?\s*", part) for part in text.split(",")]
    if not all(spans) or text.strip().isdigit():
        return None
    numbers = {str(number) for span in spans if span for number in range(int(span[1]), int(span[2] or span[1]) + 1)}
    if numbers >= {str(number) for number in range(140, 209)}:
        return codes("C00-C97")
    found = sorted({new for old, new in _AS_ICD10.items() if old[:3] in numbers})
    return codes(",".join(found)) if found else None


def can_express(site: Codes, has_subcodes: bool) -> bool:
    """Whether any code is converted to this site. Kaposi sarcoma's 176 is only in ICD-9-CM, and deaths are not."""
    return any(
        codes(new) in site for old, new in _AS_ICD10.items() if old != "176" and (has_subcodes or "." not in old)
    )
