"""What providers call each quantity, and their credits, where grids and tables both need them."""

POWER_SOURCE = "NASA POWER"
POWER_CREDIT = "NASA Langley Research Center POWER project, funded by NASA Earth Science"
ERA5_CREDIT = "Contains modified Copernicus Climate Change Service information (ERA5)"

POWER = {
    "ghi": "allsky_sfc_sw_dwn",
    "dhi": "allsky_sfc_sw_diff",
    "bhi": "allsky_sfc_sw_dirh",
    "dni": "allsky_sfc_sw_dni",
    "albedo": "allsky_srf_alb",
}
ERA5 = {"ghi": "ssrd", "bhi": "fdir"}
MERRA_2 = {"ghi": "swgdn"}
CM_SAF = {"ghi": "sis", "bhi": "sid"}
CMOR = {"ghi": "rsds", "dhi": "rsdsdiff", "bhi": "rsdsdir"}

# Patterns for the codes of radiation from which no tilt can be found.
NET_CODES = "ssr|rss|rsns|swgnt"
TOA_CODES = "tisr|rsdt"
CLEAR_SKY_CODES = "ssrdc|rsdscs|clrsky"
