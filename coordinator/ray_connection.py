"""Joins a Ray cluster, or says quickly why it cannot. Ray itself would go on trying for minutes."""

import os
import re
import socket
from typing import Any

from rotable.coordinator import cluster
from rotable.coordinator.ray_settings import environment
from rotable.errors import InputError

_HOST_AND_PORT = re.compile(r"(?:\[([0-9A-Fa-f:]+)\]|([\w.-]+)):(\d{1,5})", re.ASCII)
_ANSWER_SECONDS = 5.0
# Ray's head speaks HTTP/2: greeted so, it answers with a frame of settings, which has type 4.
_GREETING = b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n"
_SETTINGS = b"\x04"
_ON_A_NODE = "send the command with `ray job submit`, or run it on the head with --address auto"
_NO_CLIENT = f"rotable does not run through Ray Client, since its coordinator must be on a node; {_ON_A_NODE}"


def join(ray: Any, address: str, **options: Any) -> None:
    try:
        head = _head_of_this_node(ray) if address == "auto" else address
        _knock(head)
        _connect(ray, head, options)
        if nodes := cluster.nodes(ray):
            cluster.responding_nodes(ray, nodes)
    except InputError as error:
        raise InputError(f"address {address}: {error}") from error


def refuse_client(ray: Any) -> None:
    if ray.util.client.ray.is_connected():
        raise InputError(_NO_CLIENT)


def _head_of_this_node(ray: Any) -> str:
    # For `ray job` or Ray Client, this variable holds a URL, which Ray would take for the head's address.
    is_url = "://" in os.environ.get("RAY_ADDRESS", "")
    try:
        with environment({"RAY_ADDRESS": None} if is_url else {}):
            return ray._private.services.canonicalize_bootstrap_address("auto") or ""
    except (ConnectionError, ValueError) as error:
        raise InputError("no Ray node runs on this machine; start one, or leave the address out") from error


def _knock(address: str) -> None:
    if address.startswith("ray://"):
        raise InputError(_NO_CLIENT)
    if address.startswith(("http://", "https://")):
        raise InputError(f"that is the address of a dashboard, which only takes jobs; {_ON_A_NODE}")
    found = _HOST_AND_PORT.fullmatch(address)
    if not found or not 0 < int(found[3]) < 2**16:
        raise InputError("write the head's HOST:PORT, as in 10.0.0.1:6379, or auto")
    cure = "give the host and port of a head that is running"
    try:
        with socket.create_connection((found[1] or found[2], int(found[3])), _ANSWER_SECONDS) as head:
            head.sendall(_GREETING)
            with head.makefile("rb") as stream:
                answer = stream.read(4)
    except (OSError, UnicodeError) as error:
        raise InputError(
            f"no Ray answers there ({getattr(error, 'strerror', None) or error}); {cure}"
        ) from error
    if answer[3:] != _SETTINGS:
        raise InputError(f"what answers there is not Ray; {cure}")


def _connect(ray: Any, address: str, options: dict[str, Any]) -> None:
    try:
        _check_that_we_are_on_a_node(ray, address)
        ray.init(address=address, **options)
    except ray.exceptions.AuthenticationError as error:
        cure = "put the head's token in ~/.ray/auth_token, or name its file in RAY_AUTH_TOKEN_PATH"
        cure += ". If the cluster has none, set RAY_AUTH_MODE=disabled"
        raise InputError(f"the cluster's token is missing or wrong; {cure}") from error
    except InputError:
        raise
    except Exception as error:  # another Ray or Python is a bare RuntimeError, which says what to do
        raise InputError(f"could not join: {error}") from error


def _check_that_we_are_on_a_node(ray: Any, address: str) -> None:
    ray._private.authentication.authentication_token_setup.ensure_token_if_auth_enabled(None, False)
    listed = ray._raylet.GcsClient(address=address).get_all_node_info(timeout=_ANSWER_SECONDS)
    if not {node.hex() for node in listed} & set(ray._private.services.find_node_ids()):
        cure = "run this on the head, or start a worker here first"
        raise InputError(f"this machine is not a node of that cluster; {cure}")
