from tests.loading.depots.models import Depot


def stored(*names, model=Depot):
    return list(model.objects.order_by("pk").values_list(*names, flat=len(names) == 1))
