"""Drivers by the name that a configuration uses. Each is imported when it is first asked for."""

from pkgutil import resolve_name

from gaugecell_drivers.device import Device

_DRIVERS = {
    "ascii-gauge": "gaugecell_drivers.ascii.gauge:AsciiGauge",
    "ipp": "gaugecell_drivers.ipp.cmm:IppCmm",
    "keyence-dl-en1": "gaugecell_drivers.keyence.dl_en1:DlEn1Gauge",
    "keyence-dl-rs1a": "gaugecell_drivers.keyence.dl_rs1a:DlRs1aGauge",
    "modbus-encoder": "gaugecell_drivers.modbus.encoder:ModbusEncoder",
    "modbus-gauge": "gaugecell_drivers.modbus.gauge:ModbusGauge",
    "optoncdt-1420": "gaugecell_drivers.optoncdt.gauge:OptoNcdtGauge",
    "smc100": "gaugecell_drivers.smc100.stage:Smc100Stage",
}


def driver_names() -> list[str]:
    return sorted(_DRIVERS)


def get_driver(name: str) -> type[Device]:
    if name not in _DRIVERS:
        raise LookupError(f"there is no driver {name!r}; write one of {', '.join(driver_names())}")
    driver: type[Device] = resolve_name(_DRIVERS[name])
    return driver
