"""An authenticator app, written from RFC 6238 so that it checks the server rather than repeating it."""

import base64
import hmac
import time


def code_for(secret, *, steps_ahead=0):
    digest = hmac.digest(base64.b32decode(secret), (int(time.time()) // 30 + steps_ahead).to_bytes(8), "sha1")
    start = digest[-1] & 15
    return f"{(int.from_bytes(digest[start : start + 4]) & 0x7FFFFFFF) % 10**6:06d}"
