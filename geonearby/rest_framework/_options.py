"""A view's `nearby_*` attributes, whether or not it has one of our mixins."""

from geonearby.places._hook import configured_geocoder
from geonearby.search._options import SearchOptions, default


class ViewOptions(SearchOptions):
    nearby_polygon: bool = default(True)


_NAMES = [name for name in dir(ViewOptions) if name.startswith("nearby_")]


def options_of(view: object) -> ViewOptions:
    if isinstance(view, ViewOptions):
        return view
    options = ViewOptions()
    vars(options).update({name: getattr(view, name) for name in _NAMES if hasattr(view, name)})
    if "nearby_geocoder" in vars(options):  # A function in the class's body is bound to the view.
        options.nearby_geocoder = configured_geocoder(view)
    return options
