"""The validator of the setting `simulation`, which holds the fields of a `SimulationSpec`."""

from srgm_ui.project.settings.validators import (
    is_non_negative,
    is_positive,
    is_text,
    require_dict_of,
    require_int_range,
    require_range,
    require_record,
)

MAX_SIMULATED_FAULTS = 100_000
_FIELD_VALIDATORS = {
    "model": is_text,
    "formula": is_text,
    "params": require_dict_of(require_range(-1e308, 1e308)),
    "fault_count": require_int_range(1, MAX_SIMULATED_FAULTS),
    "end": is_positive,
    "period": is_non_negative,
    "seed": require_int_range(0, 10**12),
}
is_simulation_record = require_record(_FIELD_VALIDATORS, *_FIELD_VALIDATORS)
