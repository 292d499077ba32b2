import pytest

from geonearby.parsing import parse_point
from geonearby.parsing._errors import NotAPointError
from geonearby.parsing._point import parse_position

GOOGLE = "https://www.google.com/maps"
OSM = "https://www.openstreetmap.org"


@pytest.mark.parametrize(
    "link",
    [
        f"{GOOGLE}/@48.8584,2.2945,17z",
        f"{GOOGLE}/search/cafe/@48.8584,2.2945,17z?entry=ttu",
        f"{GOOGLE}/search/www.example.com/@48.8584,2.2945,17z",
        f"{GOOGLE}/place/Eiffel Tower/@48.8584,2.2945,17z",
        f"{GOOGLE}/@?api=1&map_action=map&center=48.8584,2.2945",
        f"{OSM}/#map=17/48.8584/2.2945",
        f"{OSM}/way/5013364#map=17/48.8584/2.2945&layers=C",
        "https://osm.org/?lon=2.2945&lat=48.8584&zoom=17",
        "https://maps.apple.com/?ll=48.8584,2.2945",
        "https://maps.apple.com/frame?center=48.8584%2C2.2945&span=0.1,0.1",
        "https://www.bing.com/maps?cp=48.8584%7E2.2945&lvl=17",
        "https://wego.here.com/?map=48.8584,2.2945,17,normal",
        "https://yandex.com/maps/?ll=2.2945%2C48.8584&z=17",
        "https://maps.yandex.ru/?ll=2.2945,48.8584",
        f"{GOOGLE}/embed?pb=!1m18!1m12!1m3!1d2625.0!2d2.2945!3d48.8584",
        f"{GOOGLE}/embed?pb=!1m18!1m12!1m3!1d2625.0!2d2.2945!3d48.8584!2m3!1f0!4f13.1!3m3!1m2",
        "https://embed.waze.com/iframe?zoom=12&lat=48.8584&lon=2.2945",
        "https://osmand.net/map/#15/48.8584/2.2945",
        "https://www.waze.com/live-map?latlng=48.8584,2.2945",
        "https://yandex.com.tr/harita/?ll=2.2945,48.8584",
        "https://yandex.ru/map-widget/v1/?ll=2.2945,48.8584",
        f"{GOOGLE}/search/9.99/@48.8584,2.2945,17z",
        f"{GOOGLE}/search/10+1000/@48.8584,2.2945,17z",
        f"{OSM}/directions#map=7/48.8584/2.2945",  # No route yet.
        f"{OSM}/?lat=1&lon=1#map=17/48.8584/2.2945",  # An old address, panned since.
        "https://maps.apple.com/?ll=48.8584,2.2945&sll=1,1&q=&z=15",
    ],
)
def test_a_view_can_be_searched_round_but_not_saved(link):
    assert parse_point(link) == (48.8584, 2.2945)
    with pytest.raises(ValueError, match="Drop a pin"):
        parse_position(link)


@pytest.mark.parametrize(
    "link",
    [
        f"{GOOGLE}/search/?api=1&query=48.8584%2C2.2945",
        f"{GOOGLE}/search/48.8584,+2.2945?entry=tts",
        f"{GOOGLE}/dir/?api=1&origin=1,1&destination=48.8584,2.2945",
        f"{GOOGLE}?q=48.8584, 2.2945",
        "google.co.uk/maps?q=loc:48.8584+2.2945",
        "http://maps.google.fr/?q=48.8584,2.2945+(Tour+Eiffel)",
        "http://maps.google.com.au/maps?q=Tower@48.8584,2.2945",
        "https://maps.apple.com/?q=Tower&sll=1,1&ll=48.8584,2.2945",
        "https://waze.com/ul?ll=48.8584,2.2945&navigate=yes",
        "https://www.waze.com/live-map/directions?from=ll.1,1&to=ll.48.8584%2C2.2945",
        f"{GOOGLE}?q=48,8584+2,2945",
        "https://waze.com/ul?q=48.8584,2.2945",
        "https://ul.waze.com/ul?ll=48.8584%2C2.2945",
        "https://share.here.com/l/48.8584,2.2945",
        "https://osmand.net/map?pin=48.8584,2.2945",
        "https://osmand.net/go?lat=48.8584&lon=2.2945&z=15",
    ],
)
def test_links(link):
    assert parse_point(link) == parse_position(link) == (48.8584, 2.2945)


@pytest.mark.parametrize(
    "link",
    [
        f"{GOOGLE}/place/X/@48.85,2.29,15z/data=!3m1!4b1!8m2!3d48.8584!4d2.2945",
        f"{GOOGLE}/place/48%C2%B051'30.24%22N+2%C2%B017'40.2%22E/@1,1,15z",
        f"{GOOGLE}/dir/Lyon/48.8584,2.2945/@1,1,7z",
        f"{GOOGLE}?ll=1,1&q=48.8584,2.2945",
        f"{OSM}/?mlon=2.2945&mlat=48.8584#map=17/1/1",
        f"{OSM}/search?query=48.8584%2C2.2945#map=17/1/1",
        f"{OSM}/export/embed.html?bbox=1,1,3,50&marker=48.8584,2.2945",
        "https://maps.apple.com/place?center=1,1&coordinate=48.8584,2.2945&name=X",
        "https://bing.com/maps/?cp=1~1&sp=Point.48.8584_2.2945_Tower",
        "https://yandex.ru/maps/?ll=1,1&pt=2.2945,48.8584",
        "https://yandex.ru/maps/?ll=1,1&whatshere%5Bpoint%5D=2.2945%2C48.8584",
        f"{OSM}/query?lat=48.8584&lon=2.2945#map=14/48.86/2.32",
        f"{OSM}/search?lat=48.8584&lon=2.2945&zoom=14#map=14/48.86/2.32",
        f"{GOOGLE}/place/X/@48.8,2.3,17z/data=!8m2!3d48.85!4d2.35!3m5!8m2!3d48.8584!4d2.2945",
        f"{GOOGLE}/place/7+11/@1,1,17z/data=!8m2!3d48.8584!4d2.2945",
        "https://maps.apple.com/?q=7+11&ll=48.8584,2.2945",
        "https://maps.apple.com/?q=48,8584%C2%B0+N,+2,2945%C2%B0+O&ll=48.8584,2.2945",
        "https://share.here.com/l/48.8584,2.2945,Tower?map=1,1,12",
        "https://osmand.net/map/?pin=48.8584,2.2945#9/1/1",
        "https://yandex.ru/maps/?ll=1,1&mode=search&text=48.8584%2C2.2945",
        "https://wego.here.com/search/48.8584,2.2945?map=1,1,7",
        "https://maps.apple.com/search?query=48.8584,2.2945&center=1,1",
        "https://maps.apple.com/?address=48.8584,2.2945&sll=1,1",
        f"{GOOGLE}?ll=151,1&q=48.8584,2.2945",
    ],
)
def test_a_pin_beats_the_centre(link):
    assert parse_point(link) == parse_position(link) == (48.8584, 2.2945)


@pytest.mark.parametrize(
    "link",
    [
        f"{GOOGLE}/dir/A/B/@1,1,7z/data=!4m14!1m5!2m2!1d3!2d3!1m5!2m2!1d2.2945!2d48.8584!3e0",
        f"{GOOGLE}/dir/3,3/B/data=!4m10!1m1!4e1!1m5!1m4!8m2!3d48.8584!4d2.2945!3e0",
        f"{GOOGLE}/dir/3,3/Lyon/48.8584,2.2945/@1,1,7z",
        f"{GOOGLE}/dir//4,4/48.8584,2.2945/",
        f"{GOOGLE}?saddr=3,3&daddr=48.8584,2.2945&ll=1,1",
        f"{OSM}/directions?to=48.8584,2.2945",
        f"{OSM}/directions?from=3,3&to=48.8584%2C2.2945#map=7/1/1",
        f"{OSM}/directions?engine=fossgis_osrm_car&route=3%2C3%3B48.8584%2C2.2945#map=7/1/1",
        "https://maps.apple.com/?daddr=48.8584,2.2945&ll=1,1",
        "https://www.bing.com/maps?rtp=pos.3_3_A~pos.48.8584_2.2945_Tower&cp=1~1",
        "https://www.bing.com/maps?cp=1~1&rtp=~pos.48.8584_2.2945",
        "https://share.here.com/r/3,3/48.8584,2.2945,Tower?m=w",
        "https://yandex.ru/maps/?ll=1,1&rtext=3,3~4,4~48.8584,2.2945",
        "https://osmand.net/map/?start=3,3&end=48.8584,2.2945&profile=car#7/1/1",
    ],
)
def test_a_route_gives_its_destination(link):
    assert parse_point(link) == parse_position(link) == (48.8584, 2.2945)


@pytest.mark.parametrize(
    "link",
    [
        f"{GOOGLE}/dir/A/B/@1,1,7z/data=!4m9!1m5!2m2!1d3!2d3!1m0!3e0",
        f"{GOOGLE}/dir/A/B/data=!4m9!1m5!1m4!8m2!3d3!4d3!1m0",
        f"{GOOGLE}?saddr=3,3&ll=1,1",
        f"{GOOGLE}/dir/3,3/@1,1",
        f"{GOOGLE}/dir/3,3/4,4//@1,1,7z",
        f"{GOOGLE}/embed?pb=!1m28!1m12!1m3!1d2625.0!2d1!3d1!2m3!1f0!4f13.1!4m13!3e6",
        f"{OSM}/directions?from=3,3#map=7/1/1",
        "https://maps.apple.com/?daddr=Lyon&ll=1,1",
        "https://www.bing.com/maps?rtp=pos.3_3_A~pos.4_4_B~adr.Lyon&cp=1~1",
        "https://www.bing.com/maps?rtp=pos.3_3_A&cp=1~1",
        "https://share.here.com/r/3,3/Lyon?map=1,1,7",
        "https://yandex.ru/maps/?ll=1,1&rtext=3,3~",
        "https://osmand.net/map/?start=3,3#7/1/1",
    ],
)
def test_a_route_never_gives_its_start_or_centre(link):
    with pytest.raises(ValueError, match="no coordinates for its destination"):
        parse_point(link)


@pytest.mark.parametrize(
    "link",
    [
        f"{GOOGLE}?q=48+2",
        f"{GOOGLE}/search/48+2/@48.1,2.2,9z",
        f"{GOOGLE}?q=loc:48+2&ll=1,1",
        f"{GOOGLE}?q=48,2&ll=1,1",
        f"{OSM}/search?query=48+2#map=9/48/2",
        "geo:0,0?q=48+2",
        "geo:48,2?q=7+11",
    ],
)
def test_whole_degrees_are_a_point_unless_they_may_be_a_name(link):
    assert parse_point(link) == (48, 2)


@pytest.mark.parametrize("link", [f"{OSM}/#map=5/10/472.23", f"{GOOGLE}?q=10,-247.77"])
def test_a_panned_longitude_wraps(link):
    assert parse_point(link) == (10, 112.23)


@pytest.mark.parametrize(
    ("link", "cause"),
    [
        ("https://maps.app.goo.gl/abc", "short link"),
        ("goo.gl/maps/abc", "short link"),
        ("https://osm.org/go/0BOd2", "short link"),
        ("https://maps.apple/p/abc", "short link"),
        ("https://share.google/abc", "short link"),
        ("https://yandex.ru/maps/-/CDabc", "short link"),
        ("https://waze.com/ul/hu09tunquc", "short link"),
        (f"{GOOGLE}/search/7+11/@13.75,100.5,14z", "“7 11”, which may be a name"),
        (f"{GOOGLE}/search/7+11+(Silom)/@13.75,100.5,14z", "may be a name"),
        (f"{GOOGLE}/search/%2224+7%22/@13.75,100.5,14z", "may be a name"),
        (f"{GOOGLE}/search/?api=1&query=7+11", "may be a name"),
        (f"{GOOGLE}/dir/Bangkok/9+11/@13.75,100.5,14z", "may be a name"),
        ("geo:0,0?q=7+11", "holds no coordinates"),
        (f"{OSM}/search?query=7+11#map=14/13.75/100.5", "may be a name"),
        (f"{GOOGLE}?q=48.8+N+2.3+O&ll=1,1", "O is east"),
        (f"{GOOGLE}/place/Lyon", "holds no coordinates"),
        (f"{GOOGLE}/dir/Paris/Lyon/@47.2,3.5,7z", "holds no coordinates"),
        (f"{GOOGLE}/dir/1,1/2,2/Lyon/@47.2,3.5,7z", "holds no coordinates"),
        (f"{OSM}/?mlat=48.8", "holds no coordinates"),
        (f"{OSM}/#map=17/48.8/2.3.4", "holds no coordinates"),
        (f"{GOOGLE}/data=!3d1!4d2!3d3!4d4", "several pins"),
        ("https://bing.com/maps?sp=point.1_2_A~point.3_4_B", "several pins"),
        ("https://yandex.ru/maps/?pt=1,2~3,4", "several pins"),
        (f"{GOOGLE}/@151.2,-33.8,17z", "swapped"),
        (f"{GOOGLE}/@1,1e999,17z", "Longitude must be"),
        (f"{GOOGLE}?q=48,8584", "one number"),
    ],
)
def test_refusals(link, cause):
    with pytest.raises(ValueError, match=cause) as refusal:
        parse_point(link)
    assert not isinstance(refusal.value, NotAPointError)
