select
    result,
    criterion,
    clock_lambda,
    clock_offset,
    value
from stored_deformation_surface
