"""A teacher's repository, and the addresses that open its notebooks on Binder and Colab."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from urllib.parse import quote, urlsplit

NO_REPOSITORY = "none"
DEFAULT_BRANCH = "main"
_ADDRESS = re.compile(
    r"""(?: https?://(?:[^/@]*@)? (?P<web>HOST(?::\d+)?) /
          | ssh://(?:[^/@]*@)? (?P<ssh>HOST) (?::\d+)? /
          | [\w.-]+@ (?P<scp>HOST) :/?
          | (?P<bare>HOST) / )
        (?P<path>[\w~.-]+(?:/[\w~.-]+)*) /? (?:[?\#].*)?""".replace(
        "HOST", r"(?:[a-z0-9-]+\.)+[a-z]{2,}"
    ),
    re.VERBOSE | re.ASCII | re.IGNORECASE,
)
_BRANCH = re.compile(r"\w[\w.+-]*(/\w[\w.+-]*)*")


@dataclass(frozen=True)
class Repository:
    url: str
    branch: str

    def binder(self, notebook: str) -> str:
        """Binder has providers for GitHub and GitLab, and clones from any other host."""
        _, host, path, *_ = urlsplit(self.url)
        source = {
            "github.com": f"gh{path}",
            "gitlab.com": f"gl/{quote(path[1:], safe='')}",
        }.get(host, f"git/{quote(self.url, safe='')}")
        page = quote(f"lab/tree/{notebook}")
        return f"https://mybinder.org/v2/{source}/{quote(self.branch, safe='')}?urlpath={page}"

    def colab(self, notebook: str) -> str | None:
        """Colab opens notebooks from GitHub alone."""
        _, host, path, *_ = urlsplit(self.url)
        if host != "github.com":
            return None
        place = quote(f"{path}/blob/{self.branch}/{notebook}")
        return f"https://colab.research.google.com/github{place}"

    def colab_cell(self) -> str:
        """Colab has the rest, and a plain install would replace the kernel that it runs on."""
        return f"%pip install -q control\n%pip install -q --no-deps git+{self.url}@{self.branch}"

    def summary(self) -> str:
        services = "Binder and Colab" if self.colab("") else "Binder (Colab needs GitHub)"
        return f"Launch buttons for {services} will open {self.url}, branch {self.branch}"


def choose(
    remembered: Mapping[str, str], address: str | None, branch: str | None
) -> Repository | None:
    """The repository that these options name. What they leave out is as it was last time."""
    if address == NO_REPOSITORY:
        return None
    if address is None and not remembered:
        if branch is not None:
            raise ValueError("--branch needs --repository")
        return None
    url, in_address = _parse(remembered["url"] if address is None else address)
    if branch is None:
        branch = in_address or (remembered["branch"] if url == remembered.get("url") else None)
    if branch is not None and (not _BRANCH.fullmatch(branch) or ".." in branch):
        raise ValueError(f'"{branch}" is not a branch that a launch button can open')
    return Repository(url, branch or DEFAULT_BRANCH)


def _parse(address: str) -> tuple[str, str | None]:
    """The public address, without any user name or token, and the branch if it names one."""
    match = _ADDRESS.fullmatch(address.strip())
    if not match or {".", ".."} & set(match["path"].split("/")):
        # The address is not repeated, because it may hold a token.
        raise ValueError(
            "--repository takes the address of a public repository, such as "
            f'https://HOST/OWNER/NAME or git@HOST:OWNER/NAME.git, or "{NO_REPOSITORY}"'
        )
    host = (match["web"] or match["ssh"] or match["scp"] or match["bare"]).lower()
    if host.endswith((".github.io", ".gitlab.io")):
        raise ValueError(f"{host} is a published site; give the address of its repository")
    path, branch = match["path"], None
    if on_branch := re.fullmatch(r"([^/]+/[^/]+|.+(?=/-/))(?:/-)?/tree/([^/]+)", path):
        path, branch = on_branch.groups()
    parts = path.split("/")
    if host.removeprefix("www.") in ("github.com", "gitlab.com"):
        host, path = host.removeprefix("www."), path.removesuffix(".git")
    too_short = len(parts) < 2 and host in ("github.com", "gitlab.com")
    if too_short or "-" in parts or (host == "github.com" and len(parts) > 2):
        raise ValueError(
            f"https://{host}/{path} is not a repository's front page; give "
            f"https://{host}/OWNER/NAME, and the branch with --branch"
        )
    return f"https://{host}/{path}", branch
