import os

from django.core.wsgi import get_wsgi_application

from geonearby.geocoders import find_town

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "example_project.settings")
application = get_wsgi_application()

find_town("Paris")  # Loads the towns now, so that no visitor waits for it.
