from django.contrib import admin
from django.urls import include, path
from drf_spectacular.views import SpectacularAPIView
from rest_framework.routers import DefaultRouter

from example_project.stores.api import StoreViewSet
from example_project.stores.models import Store
from geonearby.views import LocatorView

router = DefaultRouter()
router.include_format_suffixes = False
router.register("stores", StoreViewSet)

urlpatterns = [
    path("", LocatorView.as_view(model=Store, template_name="stores/locator.html"), name="locator"),
    path("admin/", admin.site.urls),
    path("api/schema/", SpectacularAPIView.as_view(), name="schema"),
    path("api/", include(router.urls)),
]
