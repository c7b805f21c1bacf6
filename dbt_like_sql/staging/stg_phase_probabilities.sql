select
    result,
    date::date as date,
    above_rising,
    above_falling,
    below_falling,
    below_rising
from stored_phase_probabilities
