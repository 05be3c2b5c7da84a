"""The settings of the table `[prices]`."""

from pydantic import NonNegativeFloat

from taxitrace.common.section import Section


class Prices(Section):
    """`taxitrace advise` gives money only where one of these prices is set."""

    currency: str = ""
    """Shown beside each sum, such as `EUR`."""
    fuel_per_kg: NonNegativeFloat | None = None
    """The price of a kilogram of fuel."""
    co2_per_tonne: NonNegativeFloat | None = None
    """The price of a tonne of CO₂."""
    delay_per_minute: NonNegativeFloat | None = None
    """What it costs, fuel apart, if a flight takes off or parks one minute later."""

    @property
    def is_set(self) -> bool:
        return any(each is not None for each in (self.fuel_per_kg, self.co2_per_tonne, self.delay_per_minute))
