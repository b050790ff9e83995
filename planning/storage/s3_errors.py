"""S3's failures as errors that a user can act on. Each keeps the server's own words."""

import errno

from botocore import exceptions

from planning.storage.store import Archived, LostRace, StorageError

BAD_CREDENTIALS = {"InvalidAccessKeyId", "SignatureDoesNotMatch", "ExpiredToken", "InvalidToken"}
CREDENTIALS_ADVICE = (
    "Check AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, your AWS profile, or Airflow's connection."
)


def status_of(error: BaseException | None) -> int | None:
    """The HTTP status, if the server answered."""
    if isinstance(error, exceptions.ClientError):
        return int(error.response["ResponseMetadata"]["HTTPStatusCode"])
    return None


def lost_race(url: str) -> LostRace:
    return LostRace(f"Another writer changed {url} first.")


def explained(error: Exception, url: str, bucket: str, endpoint: str) -> Exception:
    if isinstance(error, exceptions.NoCredentialsError):
        return StorageError(f"There are no credentials for {url}. {CREDENTIALS_ADVICE}")
    if isinstance(error, exceptions.SSLError):
        return StorageError(
            f"Cannot reach S3 securely at {endpoint} for {url}: {error.kwargs.get('error')}. "
            "If the server has a private certificate authority, name that authority's file in "
            "AWS_CA_BUNDLE, or in `verify` in Airflow's connection."
        )
    if isinstance(error, exceptions.ConnectionError):
        return StorageError(
            f"Cannot reach S3 at {endpoint} for {url}. Check the network and AWS_ENDPOINT_URL."
        )
    if not isinstance(error, exceptions.ClientError):
        return StorageError(f"S3 failed on {url}: {error}")
    reply = error.response.get("Error", {})
    code, message = reply.get("Code") or "", (reply.get("Message") or "").rstrip(".")
    said = f"{code}: {message}" if message else code
    if code == "NoSuchKey":
        return FileNotFoundError(errno.ENOENT, "No such object", url)
    if code == "NoSuchBucket":
        return StorageError(
            f"The bucket {bucket!r} does not exist at {endpoint}. "
            "Create it, or correct the workspace's address."
        )
    if code == "InvalidObjectState":
        return Archived(f"{url} is archived ({said}). Restore it in S3.")
    if status_of(error) == 412:
        return lost_race(url)
    if (advice := _advice(code, message)) or status_of(error) == 403:
        refused = "the credentials for" if code in BAD_CREDENTIALS else "access to"
        return StorageError(f"S3 refused {refused} {url} ({said}). {advice}".rstrip())
    return StorageError(f"S3 failed on {url}: {error}")


def _advice(code: str, message: str) -> str:
    """Nothing, for a refusal whose cause is not known."""
    if code in BAD_CREDENTIALS:
        return CREDENTIALS_ADVICE
    if code == "RequestTimeTooSkewed":
        return "Set this computer's clock, or the server's."
    # A key that the caller may not use is a plain AccessDenied, which only its message tells apart.
    if code.startswith("KMS.") or "kms:" in message or "KMS" in message or "master key" in message:
        return (
            "The bucket's KMS key must be enabled, and allow these credentials kms:Decrypt and "
            "kms:GenerateDataKey."
        )
    if code == "AccessDenied" and "explicit deny" in message:
        return "No permission outranks that policy, so it has to change."
    if code == "AccessDenied":
        return (
            "The credentials must be allowed to list the bucket, and to get, put and delete "
            "objects in the workspace."
        )
    return ""
