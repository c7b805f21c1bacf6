select distinct vintage
from fits
