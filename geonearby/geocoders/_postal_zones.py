"""The divisions in which a postcode may lie, by how it starts.

The ranges are model-labelled, and checked against the packages zipcodes and
countrystatecity-postal-codes. A ZIP code that crosses a border is in its post office's state.
"""

from geonearby.geocoders._gazetteer import Town, gazetteer
from geonearby.geocoders._names import Region
from geonearby.parsing._address import Run, postcode_in

_ZONES = {  # By GeoNames' code for the division. They overlap where a zone crosses a border.
    "US": "AK:995-999 AL:350-369 AR:716-729 AZ:850-865 CA:900-961 CO:800-816 CT:060-069 "
    "DC:200,202-205,569,888 DE:197-199 FL:320-339,341-349 GA:300-319,398-399 HI:967-968 IA:500-528 "
    "ID:832-838 IL:600-629 IN:460-479 KS:660-679 KY:400-427 LA:700-714 MA:010-027,055 "
    "MD:20588,206-219 ME:039-049 MI:480-499 MN:550-567 MO:630-658,72643 MS:386-397 MT:590-599 "
    "NC:270-289 ND:580-588 NE:680-693 NH:030-038 NJ:070-089 NM:870-884 NV:889-898 "
    "NY:005,06390,100-149 OH:430-459 OK:730-731,734-749 OR:970-979 PA:150-196 RI:028-029 "
    "SC:290-299 SD:570-577 TN:370-385 TX:733,73960,750-799,885 UT:840-847 VA:201,20598,220-246 "
    "VT:050-054,056-059 WA:980-994 WI:530-549 WV:247-268 WY:820-831,83414",
    "AU": "01:02,25-26,29 02:10-28,35-37,43 03:08-09,48 04:4,9 05:08,5 06:7 07:3,8 08:08,6",
    "CA": "01:T,S9V 02:V 03:R 04:E 05:A 07:B 08:K-P 09:C 10:G-J 11:S 12:Y 13:X 14:X",
    "DE": "01:68-79,88-89,97 02:63,80-97 03:27-28 04:20-22,27 05:34-37,55,59-65,68-69 "
    "06:19,21,26-31,34,37-38,48-49 07:32-34,37,40-53,57-59 08:51,53-57,65-67,76 09:66 10:21-25,27 "
    "11:01,03-04,12,14-17,19 12:17-19,23 13:01-02,04,07-09 14:06,14,29,38-39 "
    "15:04,06-07,36-37,96,98-99 16:10-14",
}


def in_postal_zone(run: Run, town: Town, regions: list[set[Region]]) -> bool | None:
    """None if the text has no postcode that tells."""
    if not run.possible_codes:
        return None
    typed = {region for meanings in regions for region in meanings}
    is_strict = town.country == "US" and {run.left, *run.after} & {*run.possible_codes}
    if (town.country, town.division) in typed and not is_strict:
        return None  # Other zones cross borders, and an earlier line's number may be a road's.
    if town.country != "US" and any(_holds(each, run) for each in typed if each[0] == "US"):
        return False  # "Berlin, DE 19901" is in Delaware.
    return _holds((town.country, town.division), run)


def _holds(region: Region, run: Run) -> bool | None:
    codes = (postcode_in(part, gazetteer().postcodes[region[0]]) for part in run.possible_codes)
    if region[0] not in _ZONES or not (code := next(filter(None, codes), "")):
        return None
    zones = dict(pair.split(":") for pair in _ZONES[region[0]].split())
    ranges = [each.split("-") for each in zones.get(region[-1], "").split(",") if each]
    return any(ends[0] <= code[: len(ends[0])] <= ends[-1] for ends in ranges)
