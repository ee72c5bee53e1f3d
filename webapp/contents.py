"""The dashboard's pages, in the order of its menu, and the routes outside the API."""

from webapp.pages import account, compare, jobs, reports, system
from webapp.pages.data import page as data
from webapp.pages.decisions import inspection
from webapp.pages.health import page as health
from webapp.pages.models import page as models
from webapp.pages.overview import page as overview
from webapp.pages.setup import page as setup
from webapp.pages.turbine import page as turbine
from webapp.routes import downloads, operations, sign_in, uploads

PAGES = [
    overview.PAGE,
    inspection.PAGE,
    compare.PAGE,
    health.PAGE,
    models.PAGE,
    reports.PAGE,
    data.PAGE,
    jobs.PAGE,
    setup.PAGE,
    system.PAGE,
    account.PAGE,
    turbine.PAGE,
]
BLUEPRINTS = [downloads.blueprint, operations.blueprint, sign_in.blueprint, uploads.blueprint]
