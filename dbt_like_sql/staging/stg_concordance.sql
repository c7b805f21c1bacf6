select
    result,
    component,
    concordance,
    under_independence,
    periods
from stored_concordance
