"""A gRPC plugin, written from docs/reference/protocols.md alone. Its outputs are twice x.

objective_pb2 and objective_pb2_grpc, which protoc makes, must be on PYTHONPATH.
"""

import base64
import datetime
import importlib
import os
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

grpc = importlib.import_module("grpc")
messages = importlib.import_module("objective_pb2")
service = importlib.import_module("objective_pb2_grpc")


class Objective:
    def Describe(self, request: Any, context: Any) -> Any:
        return messages.Description(dim=2)

    def Evaluate(self, batches: Iterator[Any], context: Any) -> Iterator[Any]:
        base: list[float] = []
        for batch in batches:
            base = list(batch.base) or base
            x = base.copy()
            for i, value in zip(batch.index, batch.value):
                x[i] = value
            outputs = [2 * v for v in x] if batch.all_outputs else []
            yield messages.Values(f=[sum(x)], outputs=outputs)


def certificate(key: ec.EllipticCurvePrivateKey) -> x509.Certificate:
    name = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, "localhost")])
    now, day = datetime.datetime.now(datetime.timezone.utc), datetime.timedelta(days=1)
    builder = x509.CertificateBuilder(name, name, key.public_key(), 1, now - day, now + day)
    hosts = x509.SubjectAlternativeName([x509.DNSName("localhost")])
    return builder.add_extension(hosts, critical=False).sign(key, hashes.SHA256())


def main() -> None:
    key = ec.generate_private_key(ec.SECP256R1())
    own, pem = certificate(key), serialization.Encoding.PEM
    secret = key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    # Only the host, whose certificate this is, may connect.
    host = os.environ["PLUGIN_CLIENT_CERT"].encode()
    credentials = grpc.ssl_server_credentials([(secret, own.public_bytes(pem))], host, True)

    options = [("grpc.max_receive_message_length", -1)]
    server = grpc.server(ThreadPoolExecutor(2), options=options)
    service.add_ObjectiveServicer_to_server(Objective(), server)
    path = os.path.join(os.environ["PLUGIN_UNIX_SOCKET_DIR"], "socket")
    server.add_secure_port("unix:" + path, credentials)
    server.start()
    der = base64.b64encode(own.public_bytes(serialization.Encoding.DER)).decode().rstrip("=")
    print(f"1|1|unix|{path}|grpc|{der}", flush=True)
    server.wait_for_termination()


main()
