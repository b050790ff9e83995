"""Prints docker/.env, with new random secrets."""

import base64
import secrets

print("VENDPLAN_TIMEZONE=")
for name in ("ADMIN_PASSWORD", "POSTGRES_PASSWORD", "REDIS_PASSWORD", "S3_SECRET_KEY"):
    print(f"{name}={secrets.token_hex(16)}")
for name in ("API_SECRET_KEY", "JWT_SECRET"):
    print(f"{name}={secrets.token_hex(32)}")
print(f"FERNET_KEY={base64.urlsafe_b64encode(secrets.token_bytes(32)).decode()}")
