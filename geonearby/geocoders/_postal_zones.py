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
    "ES": "07:07 27:26 29:28 31:30 32:31 34:33 39:39 51:04,11,14,18,21,23,29,41 52:22,44,50 "
    "53:35,38 54:02,13,16,19,45 55:05,09,24,34,37,40,42,47,49 56:08,17,25,43 57:06,10 "
    "58:15,27,32,36 59:01,20,48 60:03,12,46 CE:51 ML:52",
    "FR": "11:75,77-78,91-95 24:18,28,36-37,41,45 27:21,25,39,58,70-71,89-90 28:14,27,50,61,76 "
    "32:02,59-60,62,80 44:08,10,51-52,54-55,57,67-68,88 52:44,49,53,72,85 53:22,29,35,56 "
    "75:16-17,19,23-24,33,40,47,64,79,86-87 76:09,11-12,30-32,34,46,48,65-66,81-82 "
    "84:01,03,07,15,26,38,42-43,63,69,73-74 93:04-06,13,83-84 94:20",
    "IT": "01:64-67 02:75,85 03:87-89 04:80-84 05:29,40-44,47-48 06:33-34 07:00-04 08:16-19 "
    "09:20-27,46 10:60-63 11:86 12:10,12-15,28 13:70-74,76 14:07-09 15:90-98 16:5 17:38-39 "
    "18:05-06 19:11 20:30-32,35-37,45",
    "MX": "01:20 02:21-22 03:23 04:24 05:29-30 06:31-33 07:25-27 08:28 09:00-16,52-57 10:34-35 "
    "11:36-38 12:39-41 13:42-43 14:44-49 15:50-57 16:58-61 17:62 18:63 19:64-67 20:68-71 21:72-75 "
    "22:76 23:77 24:78-79 25:80-82 26:83-85 27:86 28:87-89 29:90 30:91-96 31:97 32:98-99",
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
