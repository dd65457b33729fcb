"""Who is let in, and what the web server does with what it is sent."""
import json
import subprocess
from http.client import HTTPConnection

import pytest

from harness import PROGRAM, ROOT, run
from harness.panel import Socket, url_in


def get(port, path="/", method="GET", **headers):
    connection = HTTPConnection("127.0.0.1", port, timeout=30)
    connection.request(method, path, headers=headers)
    response = connection.getresponse()
    response.body = response.read()
    connection.close()
    return response


@pytest.fixture
def port(serve):
    return url_in(serve("rs434544", "--http", "0").banner).port


def test_it_listens_on_loopback_unless_told_otherwise(serve):
    url = url_in(serve("rs434544", "--http", "0").banner)
    assert (url.hostname, url.query) == ("127.0.0.1", "")
    with open("/proc/net/tcp") as table:
        listening = [line.split()[1] for line in table if line.split()[3] == "0A"]
    assert [it for it in listening if it.endswith(f":{url.port:04X}")] == [
        f"0100007F:{url.port:04X}"]


def test_every_file_is_served_as_it_was_written(port):
    types = {".html": "text/html", ".css": "text/css", ".js": "text/javascript",
             ".svg": "image/svg+xml"}
    for file in (ROOT / "panel").rglob("*"):
        if file.suffix in types:
            response = get(port, f"/{file.relative_to(ROOT / 'panel')}")
            assert response.body == file.read_bytes()
            assert response.headers.get_content_type() == types[file.suffix]
    assert b"export { uPlot as default }" in get(port, "/vendor/uplot.js").body
    assert "frame-ancestors 'none'" in get(port).headers["Content-Security-Policy"]


def test_there_is_nothing_else_to_get(port):
    for path in "/rpc", "/tsconfig.json", "/views", "/nothing.js":
        assert get(port, path).status == 404
    assert get(port, method="POST").status == 501
    assert Socket(port, "/").status == 404


def test_a_name_that_is_not_loopback_is_refused(port):
    for host in "panel.test", f"panel.test:{port}", "localhost.panel.test", "127.0.0.1.panel.test":
        assert get(port, Host=host).status == 403
        assert Socket(port, Host=host, Origin=f"http://{host}").status == 403
    for host in f"localhost:{port}", "LOCALHOST:9", f"[::1]:{port}":
        assert Socket(port, Host=host, Origin=f"http://{host}").status == 101


def test_a_foreign_origin_is_refused(port):
    for origin in ("http://panel.test", "null", f"http://127.0.0.1:{port + 1}", "http://127.0.0.1",
                   f"http://127.0.0.1:{port}.panel.test", f"ftp://127.0.0.1:{port}"):
        assert Socket(port, Origin=origin).status == 403, origin
        assert get(port, Origin=origin).status == 403, origin
    assert Socket(port, Origin=f"http://127.0.0.1:{port}").status == 101


def test_beyond_loopback_everything_needs_the_token(serve):
    bench = serve("rs434544", "--http", "0.0.0.0:0")
    url = url_in(bench.banner)
    port, token = url.port, url.query.removeprefix("token=")
    assert len(token) == 32
    for query in "", "?token=", f"?token={token[:-1]}", f"?token={token}0", f"?token={'0' * 32}":
        assert get(port, f"/{query}").status == 403
        assert "Set-Cookie" not in get(port, f"/main.js{query}").headers
        assert Socket(port, f"/rpc{query}").status == 403

    cookie, *attributes = get(port, f"/?token={token}").headers["Set-Cookie"].split("; ")
    assert {"HttpOnly", "SameSite=Strict"} <= set(attributes)
    assert get(port, "/main.js", Cookie=f"a=b; {cookie}; c=d", Host="plant.test").status == 200
    assert get(port, "/main.js", Cookie=cookie[:-1]).status == 403
    assert Socket(port, Cookie=cookie).call("get", ["time_s"]) == [0]
    assert Socket(port, f"/rpc?token={token}").status == 101
    assert Socket(port, Cookie=cookie, Origin="http://panel.test").status == 403

    bench.stop()
    assert token not in serve("rs434544", "--http", "0.0.0.0:0").banner


def test_a_port_in_use_is_named(port):
    done = run("panel", "sim:rs434544", "--http", port, status=2)
    assert f"127.0.0.1:{port}: Address already in use" in done.stderr


def test_bad_messages_are_answered_and_the_socket_lives_on(port):
    client = Socket(port)
    for payload, code in (b"{", -32700), (b"", -32700), (b" " * (3 << 20), -32600):
        client.send(payload)
        assert client.receive()["error"]["code"] == code
    request = json.dumps({"jsonrpc": "2.0", "id": 7, "method": "get", "params": ["time_s"]})
    client.send(request[:9].encode(), final=False)
    client.send(request[9:].encode(), opcode=0)
    assert client.receive()["result"] == [0]


def test_a_client_that_does_not_read_holds_up_nobody_and_loses_no_reply(port):
    deaf = Socket(port)
    numbers = [deaf.begin("params.table", {"drive": "rs434544"}) for _ in range(300)]
    assert Socket(port).call("get", ["time_s"]) == [0]
    assert all(deaf.finish(number)["params"] for number in numbers)


def test_each_demo_finds_a_port_and_prints_its_address(folder):
    demos, ports = [], set()
    try:
        for name in "ab":
            demos.append(subprocess.Popen([PROGRAM, "demo", "--dir", folder / name],
                                          stdout=subprocess.PIPE, text=True))
            port = url_in(next(line for line in demos[-1].stdout if "http://" in line)).port
            assert b"<title>drivebench</title>" in get(port).body
            ports.add(port)
    finally:
        for demo in demos:
            demo.terminate()
            demo.communicate(timeout=30)
    assert len(ports) == 2 and [demo.returncode for demo in demos] == [0, 0]
