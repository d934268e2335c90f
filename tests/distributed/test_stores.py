"""Sources and outputs in an object store: moto's, on this machine."""

import json
import sys
import urllib.request
from uuid import uuid4

import boto3
import pytest
from distributed import Client
from moto.server import ThreadedMotoServer
from voyages import voyages

import vfkm_geo
from vfkm_geo import VfkmError
from vfkm_geo.storage.stores import Remote, redacted

FIXES = voyages(each=8, one_offs=0)
SECRET = "very/secret"


@pytest.fixture(scope="module")
def address():
    server = ThreadedMotoServer("127.0.0.1", 0, verbose=False)
    server.start()
    yield f"http://127.0.0.1:{server.get_host_and_port()[1]}"
    server.stop()


@pytest.fixture
def store(address, monkeypatch, tmp_path):
    """A bucket with two days of fixes, and a login in the environment."""
    for name in "AWS_PROFILE", "AWS_SESSION_TOKEN", "AWS_ENDPOINT_URL_S3":
        monkeypatch.delenv(name, raising=False)
    for name in "AWS_CONFIG_FILE", "AWS_SHARED_CREDENTIALS_FILE", "BOTO_CONFIG":
        monkeypatch.setenv(name, str(tmp_path / "none"))
    monkeypatch.setenv("AWS_EC2_METADATA_DISABLED", "true")
    monkeypatch.setenv("AWS_ENDPOINT_URL", address)
    monkeypatch.setenv("AWS_ACCESS_KEY_ID", "key")
    monkeypatch.setenv("AWS_SECRET_ACCESS_KEY", SECRET)
    monkeypatch.setenv("AWS_DEFAULT_REGION", "us-east-1")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    bucket, half = boto3.Session().resource("s3").create_bucket(Bucket=uuid4().hex), len(FIXES) // 2
    bucket.put_object(Key="in/1.csv", Body=FIXES[:half].to_csv(index=False).encode())
    bucket.put_object(Key="in/2.csv", Body=FIXES[half:].to_csv(index=False).encode())
    bucket.put_object(Key="all.parquet", Body=FIXES.to_parquet())
    return bucket


@pytest.fixture(scope="module")
def threads():
    """Workers that share this process's environment."""
    with Client(
        processes=False, n_workers=1, threads_per_worker=2, dashboard_address=None
    ) as client:
        yield client


def contents(store, folder="out/"):
    objects = store.objects.filter(Prefix=folder)
    return {item.key.removeprefix(folder): item.get()["Body"].read() for item in objects}


def run(store, client, source="in", count=3, **options):
    root = f"s3://{store.name}"
    return vfkm_geo.cluster_dask(
        f"{root}/{source}", count, output=f"{root}/out", client=client, n_init=2, **options
    )


@pytest.mark.parametrize("key", ["in", "in/", "in/*.csv", "all.parquet"])
def test_a_source_in_memory(store, key):
    lines = vfkm_geo.read(f"s3://{store.name}/{key}")
    assert sorted(lines["mmsi"]) == sorted(set(FIXES["mmsi"]))
    assert lines.count_coordinates().sum() == len(FIXES)


@pytest.mark.parametrize("source", ["in", "all.parquet"])
def test_from_a_store_to_a_store(store, threads, source):
    run(store, threads, source)
    files = contents(store)
    assert json.loads(files.pop("_SUCCESS"))["files"] == sorted(files)
    lines = vfkm_geo.read(f"s3://{store.name}/out")
    assert len(lines) == 24 and len(lines.groupby(["route", "cluster"])) == 3


def test_an_output_is_replaced_only_when_asked_and_only_by_a_whole_one(store, threads, monkeypatch):
    run(store, threads)
    store.put_object(Key="out/.DS_Store", Body=b"")
    earlier, upload = contents(store), Remote.upload
    with pytest.raises(VfkmError, match="exists"):
        run(store, threads)
    with pytest.raises(VfkmError, match="'when'"):
        run(store, threads, overwrite=True, time="when")

    def fails_at_the_marker(self, file):
        if self.name == "_SUCCESS":
            raise KeyboardInterrupt
        upload(self, file)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Remote, "upload", fails_at_the_marker)
        run(store, threads, count=2, overwrite=True)
    assert contents(store) == earlier

    # As a killed run would leave it.
    part = next(name for name in earlier if name.startswith("part"))
    store.put_object(Key="out/part-00000-abc.parquet", Body=earlier[part])
    assert len(vfkm_geo.read(f"s3://{store.name}/out")) == 24
    run(store, threads, count=2, overwrite=True)
    assert not {part, "part-00000-abc.parquet"} & set(contents(store))
    assert set(vfkm_geo.read(f"s3://{store.name}/out")["cluster"]) == {0, 1}


def test_a_folder_of_other_files_is_never_replaced(store, threads):
    root = f"s3://{store.name}"
    for source, words in ("all.parquet", "no clustering's"), ("in/*.csv", "replace the input"):
        with pytest.raises(VfkmError, match=words):
            vfkm_geo.cluster_dask(
                f"{root}/{source}", output=f"{root}/in", client=threads, overwrite=True
            )
    assert set(contents(store, "in/")) == {"1.csv", "2.csv"}


def test_a_login_in_a_url_is_used_and_never_repeated(store, command, tmp_path, monkeypatch):
    monkeypatch.delenv("AWS_ACCESS_KEY_ID")
    url = f"s3://key:{SECRET}@{store.name}"
    outputs = {"-o": "a.gpkg", "--report": "a.html", "--save-model": "a.json"}
    flags = [word for flag, name in outputs.items() for word in (flag, tmp_path / name)]
    code, *printed = command("discover", f"{url}/in", *flags)
    assert code == 0 and f"s3://{store.name}/in" in printed[0]
    for key in "gone.csv", "all.parquet --time when", f"in -o {url}/a.gpkg":
        code, *more = command("cluster", *f"{url}/{key}".split())
        assert code != 0
        printed += more
    assert "is a URL" in printed[-1]
    written = b"".join((tmp_path / name).read_bytes() for name in outputs.values())
    assert "secret" not in "".join(printed) and b"very/secret" not in written


@pytest.mark.parametrize(
    ("given", "shown"),
    [
        ("s3://key:a/b+c@bucket/a.csv", "s3://bucket/a.csv"),
        ("https://token@127.0.0.1/a.csv?signature=x", "https://127.0.0.1/a.csv"),
        ("s3://bucket/day?.csv", "s3://bucket/day?.csv"),
        ("s3://bucket/me@work/a.csv", "s3://bucket/me@work/a.csv"),
        (r"C:\me@work\a.csv", r"C:\me@work\a.csv"),
    ],
)
def test_what_is_shown_of_a_url(given, shown):
    assert redacted(given) == shown


def test_each_fault_has_its_own_message(store, address, monkeypatch):
    def refused(words, url=f"s3://{store.name}/all.parquet"):
        with pytest.raises(VfkmError, match=words):
            vfkm_geo.read(url)

    refused("gone.csv does not exist", f"s3://{store.name}/gone.csv")
    refused("does not exist", "s3://no-such-bucket/a.csv")
    refused("matches no file", f"s3://{store.name}/*.gpx")
    refused("needs a driver", "nowhere://a/b.csv")
    with monkeypatch.context() as patch:
        patch.setitem(sys.modules, "s3fs", None)
        refused("install.*s3fs")
    with monkeypatch.context() as patch:
        patch.delenv("AWS_ACCESS_KEY_ID")
        patch.delenv("AWS_SECRET_ACCESS_KEY")
        refused("needs credentials")

    def check_logins_after(requests):
        headers = {"Content-Type": "text/plain"}
        switch = urllib.request.Request(f"{address}/moto-api/reset-auth", requests, headers)
        urllib.request.urlopen(switch).close()

    check_logins_after(b"0")
    try:
        refused("was refused")
    finally:
        check_logins_after(b"inf")
