"""Settings and bytes of the DL-EN1, the optoNCDT and gauges that answer in text."""

DL_EN1 = {"driver": "keyence-dl-en1", "head": "H"}
OPTONCDT = {"driver": "optoncdt-1420"}
_QUICK = {"driver": "ascii-gauge", "unit": "mm", "pause": 0, "connect_pause": 0}
DIGIMATIC = _QUICK | {"preset": "mitutoyo-01a", "decimals": 3}
ID_H = _QUICK | {"preset": "mitutoyo-id-h", "decimals": 4}
TEXT = {
    "driver": "ascii-gauge",
    "request": "?1\r",
    "pattern": "CH? X={value} um",
    "unit": "um",
    "decimals": 1,
    "plausible": [-2000, 2000],
    "error_values": [9999.9],
    "errors": {"ERR*": "the counter has an error"},
}


def block(counter, distance):
    """One sample of an optoNCDT."""
    return b"".join(
        bytes([word % 64, 0x40 + word // 64 % 64, flag + word // 4096 % 64])
        for word, flag in ((counter, 0x80), (distance, 0xC0))
    )
