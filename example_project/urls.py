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

locator = LocatorView.as_view(
    queryset=Store.objects.order_by("-population"), template_name="stores/find.html"
)

urlpatterns = [
    path("", locator, name="locator"),
    path("i18n/", include("django.conf.urls.i18n")),
    path("admin/", admin.site.urls),
    path("api/schema/", SpectacularAPIView.as_view(), name="schema"),
    path("api/", include(router.urls)),
]
