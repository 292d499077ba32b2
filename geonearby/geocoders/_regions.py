"""What may follow a town's name, beyond the countries and US states that GeoNames lists."""

OTHER_COUNTRY_NAMES = {
    "AE": "UAE",
    "CI": "Côte d'Ivoire",
    "CZ": "Czech Republic",
    "GB": "UK|Great Britain|Britain",
    "KR": "Korea",
    "NL": "Netherlands|Holland",
    "PS": "Palestine",
    "TR": "Türkiye",
    "US": "United States of America",
}

# By country, and then by GeoNames' code for the division.
DIVISIONS = {
    "GB": {"ENG": "England", "NIR": "Northern Ireland", "SCT": "Scotland", "WLS": "Wales"},
    "CA": {
        "01": "AB|Alberta",
        "02": "BC|British Columbia",
        "03": "MB|Manitoba",
        "04": "NB|New Brunswick",
        "05": "NL|Newfoundland|Newfoundland and Labrador",
        "07": "NS|Nova Scotia",
        "08": "ON|Ontario",
        "09": "PE|PEI|Prince Edward Island",
        "10": "QC|Quebec",
        "11": "SK|Saskatchewan",
        "12": "YT|Yukon",
        "13": "NT|Northwest Territories",
        "14": "NU|Nunavut",
    },
    "AU": {
        "01": "ACT|Australian Capital Territory",
        "02": "NSW|New South Wales",
        "03": "NT|Northern Territory",
        "04": "QLD|Queensland",
        "05": "SA|South Australia",
        "06": "TAS|Tasmania",
        "07": "VIC|Victoria",
        "08": "WA|Western Australia",
    },
}
