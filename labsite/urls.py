from django.urls import include, path
from django.views.i18n import set_language

from labcore.people.roles import PUBLIC, allow
from labsite import manual, views
from labsite.accounts import people
from labsite.accounts import views as accounts
from labsite.api import api
from labsite.designs import views as designs
from labsite.operations import views as operations

urlpatterns = [
    path("", views.home, name="home"),
    path("health/", views.health, name="health"),
    path("help/<path:name>", manual.page, name="help"),
    path("language/", allow(PUBLIC)(set_language), name="set_language"),
    path("setup/", accounts.setup, name="setup"),
    path("login/", accounts.log_in, name="login"),
    path("logout/", accounts.log_out, name="logout"),
    path("forgotten/", accounts.forgotten, name="forgotten"),
    path("reset/<uidb64>/<token>/", accounts.password_set, name="password_set"),
    path("account/", accounts.profile, name="profile"),
    path("account/password/", accounts.password_change, name="password_change"),
    path("account/second-factor/", accounts.second_factor, name="second_factor"),
    path("account/tokens/", accounts.tokens, name="tokens"),
    path("account/tokens/<int:pk>/revoke/", accounts.revoke_token, name="token_revoke"),
    path("people/", people.people, name="people"),
    path("people/new/", people.new_person, name="person_new"),
    path("people/<int:pk>/", people.edit_person, name="person"),
    path("people/<int:pk>/password/", people.reset_password, name="person_reset"),
    path("resets/<int:pk>/", people.confirm_reset, name="reset_confirm"),
    path("lab/backups/", operations.backups, name="backups"),
    path("lab/backups/now/", operations.back_up_now, name="backup_now"),
    path("lab/designs/", designs.designs, name="designs"),
    path("lab/designs/<slug:kind>/", designs.design, name="design"),
    path("lab/designs/<slug:kind>/sample.pdf", designs.sample, name="design_sample"),
    path("lab/mail/", operations.test_mail, name="mail_test"),
    path("api/v1/", api.urls),
    path("", include("labsite.offline.urls")),
    path("", include("instruments.urls")),
    path("", include("budgets.urls")),
    path("", include("certificates.urls")),
    path("", include("orders.urls")),
]
