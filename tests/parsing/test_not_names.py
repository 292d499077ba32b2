"""Only a NotAPointError lets text through to the geocoder."""

import pytest

from geonearby.parsing import parse_point
from geonearby.parsing._errors import NotAPointError

REFUSED = {
    "not to a map": [
        "https://example.com/?ll=48.8584,2.2945",
        "https://www.google.com/search?q=48.8,2.3",
        "https://maps.apple.com.example.com/?ll=48.8,2.3",
        "HTTP://EXAMPLE.COM",
        "https:/example.com",
        "https%3A%2F%2Fexample.com",
        "ftp://example",
        "comgooglemaps://?q=Lyon",
        "google.navigation:q=Lyon",
        "mailto:shop@example.com",
        "tel:+33123456789",
        "geo:tag",
        "urn:isbn:0451450523",
        "www.example.com",
        "example.com/shops/1",
        "//example.com/shops",
        "example.museum/visit",
        "shop.berlin/visit",
        "example.com?shop=1",
        "example.com:8000/shops",
        "w3w.co/filled.count.soap",
        "2gis.ru/moscow",
        "карта.рф/москва",
        "192.0.2.1/map",
        "localhost:8000/map",
        "<https://example.com/a>",
    ],
    "on its own": [
        "https://www.google.com/maps/@48.8,2.3,17z and more",
        "Eiffel Tower\nhttps://maps.app.goo.gl/abc",
        "see example.com/shops",
        '<iframe src="https://www.google.com/maps/embed?pb=!1m18"></iframe>',
    ],
    "O is east": [
        "48,8584° N, 2,2945° O",
        "48 N 2 O",
        "N 48° 51.504 O 002° 17.670",
        "48°51'30\"N 2°17'40\"O",
        "48 51 30 N 2 17 40 O",
        "2.29 O, 48.85 N",
    ],
    "UTM and MGRS": ["31U 448252 5411955", "UTM 31 N 448252mE 5411955mN", "31UDQ4825211954"],
    "can't be read": [
        "48.8584",
        "48,85 N",
        "48 51 N",
        "48.8,2,35",
        "48.85, 2.29, 35",
        "48, 2, 35",
        "48:51:30, 2:17:40",
        "48 51 30, 2 17 40",
        "48 51' 30\", 2 17' 40\"",
        "48 51m 30.24s N, 2 17m 40.2s E, 0.33km",
        "Tower 48.85, 2.29",
        "GPS: 48,8584 2,2945",
        "@48.8584,2.2945,17z",
        "48.8584%2C2.2945",
        "x=2.2945 y=48.8584",
        "Tower (48°51′N 2°17′E)",
        "Tower 48° N, 2° E",
        "Tower N48.85 E2.29",
        "Tower 48 51 30 N 2 17 40 E",
        "48,85° Nord, 2,29° Ost",
        "48,85 Nord 2,29 Est",
        "48° Nord 2° Ost",
        "55,75° с. ш., 37,62° в. д.",
        "北緯35度41分 東経139度41分",
        '{"lat": 48, "lng": 2, "zoom": 3}',
        '{"coordinates": [2, 48]}',
        "0101000020E61000004260E5D0225B024076711B0DE06D4840",
    ],
    "Latitude must be": ["448252 5411955", "485130 N 0021740 E"],
}


@pytest.mark.parametrize(
    ("text", "cause"), [(text, cause) for cause, texts in REFUSED.items() for text in texts]
)
def test_links_and_coordinates_are_refused_with_their_cause(text, cause):
    with pytest.raises(ValueError, match=cause) as refusal:
        parse_point(text)
    assert not isinstance(refusal.value, NotAPointError)


@pytest.mark.parametrize(
    "text",
    [
        "St.Gallen/Winkeln",
        "Ft.Lee/NJ",
        "Av.Paulista/SP",
        "Frankfurt a.M./Hessen",
        "Biel/Bienne",
        "Jl.Sudirman No.12 RT.01/RW.02",
        "S:t Eriksplan",
        "zip:75001",
        "Address: 5 Avenue Anatole France",
        "Booking.com, Amsterdam",
        "c/o Miller, Hauptstr.12/3",
        "Calle Mayor nº 12, 3º E",
        "Calle Mayor 12,3º 2ª",
        "Calle Mayor 12,3º E, 28013 Madrid",
        "Rua 1º de Maio 45, 2.º E, 1300-474 Lisboa",
        "Av. Paulista, 1.578, 01.310-200",
        "01.310-200",
        "Carretera N-340, km 12,500",
        "BR-116 km 23.5",
        "5 Norte 3 Oriente, Viña del Mar",
        "Calle 26 # 13-19 Sur",
        "12300 S 4000 W",
        "N88 W16521 Main St",
        "100 N 2nd St, 3 E",
        "1-2-3 Shibuya",
        "2, 14 Long Lane",
        "Lat Phrao 71, Long 2",
        "Hauptstr. 12,10115 Berlin",
        "Apt 3, 12, 75001",
        "PO Box 123456, 560001",
        "080 63",
        "K1A 0B1",
        "1012 JS",
        "8FW4V75V+8Q",
        "///filled.count.soap",
    ],
)
def test_names_and_addresses_are_left_for_the_geocoder(text):
    with pytest.raises(NotAPointError):
        parse_point(text)
