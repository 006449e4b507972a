"""What `emu compose` writes. `test_docker.py` runs it."""

import os
import subprocess
import sys

import pytest
import yaml

from emu import InputError
from emu.deploy.project import write_project
from emu.deploy.services import for_compose
from emu.installation import exact_version
from emu.scenario.prepare import prepare
from emu.scenario.store import as_data
from tests.support.command import ROOT
from tests.support.scenarios import kite, link


def written(folder, source, hosts=None, swarm=False):
    write_project(prepare(source), folder, hosts, swarm=swarm)
    return yaml.safe_load((folder / "docker-compose.yml").read_text(encoding="utf-8"))


def test_the_root_files_are_those_of_a_generated_project():
    assert (ROOT / "Dockerfile").read_text() == (ROOT / "emu" / "deploy" / "Dockerfile").read_text()
    root = yaml.safe_load((ROOT / "docker-compose.yml").read_text())
    made = for_compose("${EMU_SCENARIO:-abilene}", {name: name for name in ("host-1", "host-2", "host-3")})
    assert (root["services"], root["volumes"]) == (made["services"], made["volumes"])


def test_a_project_holds_the_same_emu_and_the_whole_scenario(tmp_path):
    written(tmp_path, "parking-lot", 2)
    code = "import emu.installation as i; print(i.ROOT, i.exact_version())"
    environment = os.environ | {"PYTHONPATH": str(tmp_path)}
    printed = subprocess.check_output([sys.executable, "-Pc", code], env=environment, text=True)
    assert printed.split() == [str(tmp_path), exact_version()]
    stored = prepare(tmp_path / "scenarios" / "parking-lot.yaml").scenario
    assert as_data(stored) == as_data(prepare("parking-lot").scenario)


@pytest.mark.parametrize("swarm", [False, True])
def test_nothing_is_fixed_that_a_second_project_would_need(tmp_path, swarm):
    content = written(tmp_path, kite(), swarm=swarm)
    assert list(content["services"]) == ["coordinator", *(f"node-{name}" for name in "abcde")]
    assert not {"name", "networks"} & content.keys()
    assert not {"ports", "container_name"} & {key for service in content["services"].values() for key in service}
    assert bool(list(tmp_path.rglob("*.key_secret"))) == swarm


def test_in_a_stack_no_host_gets_the_coordinators_secret(tmp_path):
    services = written(tmp_path, kite(), 2, swarm=True)["services"]
    assert {service["deploy"]["endpoint_mode"] for service in services.values()} == {"dnsrr"}
    assert [secret["source"] for secret in services["host-2"]["secrets"]] == ["host.key_secret", "coordinator.key"]
    assert "keys" in (tmp_path / ".dockerignore").read_text().split()


def test_odd_names_stay_text_and_get_services_of_their_own(tmp_path):
    links = [link("a b", "A_B"), link("A_B", "東京"), link("東京", "$(x), $HOME")]
    services = written(tmp_path, {"topology": {"links": links}})["services"]
    assert list(services)[1:] == ["node-a-b", "node-a-b-2", "node", "node-x-home"]
    assert "--name=$$(x), $$HOME" in services["node-x-home"]["command"]


def test_a_project_overwrites_nothing_and_needs_a_sensible_number_of_hosts(tmp_path):
    with pytest.raises(InputError, match="from 1 to 5"):
        written(tmp_path, kite(), 6)
    (tmp_path / "notes").touch()
    with pytest.raises(InputError, match="not empty"):
        written(tmp_path, kite())
    assert [path.name for path in tmp_path.iterdir()] == ["notes"]
