select
    result,
    parameter,
    r_hat,
    effective_draws
from stored_convergence
