"""A sample lab whose people have passwords."""

from contextlib import ExitStack, closing

from labqa import Lab
from labqa.lab.gate import Gate

VIEWER, TECHNICIAN, APPROVER, MANAGER = "Sample Viewer", "Sample Technician", "Sample Approver", "Sample Manager"
ROLES = {VIEWER: "viewer", TECHNICIAN: "technician", APPROVER: "approver", MANAGER: "manager"}
PASSWORD, OTHER_PASSWORD = "walnut orbit ladder quietly", "copper meadow violin gently"


def link_of(invitation):
    return invitation.path.rpartition("/")[2]


class Staffed(ExitStack):
    """`lab` takes names on trust. Each of `people` has PASSWORD, and was registered by the manager in a browser."""

    def __init__(self, lab, location, people=ROLES):
        super().__init__()
        self.lab, self.location = lab, location
        self.gate = self.enter_context(closing(Gate(location)))
        secret = self.gate.accept(link_of(self.gate.first_manager_link()), PASSWORD, name=MANAGER)
        self.manager = self.gate.visit(secret).lab
        for name in people:
            if name != MANAGER:
                self.manager.people.add(name, role=ROLES[name], reason="Sample")
                self.gate.accept(link_of(self.manager.people.invite(name)), PASSWORD)

    def visit(self, name):
        return self.gate.visit(self.gate.log_in(name, PASSWORD))

    def browser(self, name):
        return self.visit(name).lab

    def api(self, name):
        return self.enter_context(Lab(self.location, user=name, password=PASSWORD))

    def by_token(self, name):
        return self.enter_context(Lab(self.location, token=self.token(name)))

    def token(self, name):
        return self.browser(name).tokens.create("Sample script").token

    def require_login(self):
        self.manager.settings.set(require_login=True, reason="Sample")
