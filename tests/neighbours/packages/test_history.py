from tests.promises.conftest import project  # noqa: F401
from tests.promises.test_adoption import FLOAT, IMPORTS, POSITIONS, model

TRACKED = f"{IMPORTS}from simple_history.models import HistoricalRecords\n"
HISTORY = "history = HistoricalRecords(history_user_id_field=models.IntegerField(null=True))"


def test_past_positions_arrive_with_the_mixin(project):  # noqa: F811
    project.write_models(TRACKED + model("Store", rest=HISTORY, latitude=FLOAT, longitude=FLOAT))
    project.manage("makemigrations")
    project.manage("migrate")
    project.evaluate(f"len([Store(1, *position).save() for position in {POSITIONS}])")
    project.write_models(TRACKED + model("Store", "LocationMixin", rest=HISTORY))
    project.manage("makemigrations", "--noinput")
    project.manage("migrate")
    past = "list(Store.history.order_by('history_id').values_list('lat', 'lon'))"
    assert project.evaluate(past) == POSITIONS
