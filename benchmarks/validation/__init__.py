"""The comparisons behind docs/validation.md, which credits their data.

pvlib ships the years of Greensboro, Sand Point and Miami, and `sunpeek-exampledata` that of Graz.
The rest cannot be shipped. Put them in the folder that TILTMAP_SAMPLES names, under the names that
these modules read. Each folder's files have a copy in these repositories on GitHub:

epw
    Kashan (TMYx 2004-2018): kishfar/Monthly-Heating-Load-Calculation-with-energy-plus-for-College-
    of-Energy-Engineering-Sharif-Universi-
    Riyadh, Cairo, Alice Springs, Tabriz: JawadMM/mpc_benchmark, chiensiTB/EPWRawWeather
pvgis, solaranywhere
    45°N 8°E; Burlington 2021: pvlib/pvlib-python
pvgis_twins
    Denver and Sicily: EURAC-EEBgroup/pyBuildingEnergy
pvgis_yield
    191 cities, averaged from iandmuir/firm-ish-solar
nsrdb
    Rome 2008: NREL/H2Integrate
era5
    Berlin 2017: oemof/feedinlib
soda_cams
    Greenwich 2019: CaiWilliams/Yeild-Model
soda_helioclim3
    Kampala 2005: Tahuubinh/Adaptive_processor_frequency_IoT_offloading
nasa_power
    Malta 2025: jz992/Solar-PV-Power-Forecasting-Using-NASA-POWER-and-PVLib
    The Gulf: Hamdan772/SolarVision
nasa_sse
    marquiswang/solar
measured_years
    Saudi stations, 2017-2021, averaged from nishnarudkar/Solar_Radiation_ML_Models
    Albuquerque and Roskilde: shirubana/PV-Modeling-Challenges
    Golden 2022: NREL/PVDegradationTools
measured_tilted
    Golden, July 2014: dazhiyang/SolMod
    Ny-Ålesund, 2025: ArthurGarreau/GLOB
global_solar_atlas
    GHI, averaged to 0.25° by the authors of FZJ-IEK3-VSA/RESKit
optimum_tilt
    The Atlas's OPTA, cut to eight regions from AssessingSolar/solarstations, without metadata
"""
