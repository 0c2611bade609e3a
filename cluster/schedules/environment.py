"""The settings that a scheduled run needs from this shell, which no scheduler inherits. Never a credential."""

import os
import re
from pathlib import Path

from tasks.problems import RefusedError
from tasks.store.objects import shared_settings

_ANYWHERE = ("MACROFLEET_USER_AGENT",)
_OF_S3 = ("AWS_EC2_METADATA_DISABLED", "AWS_REQUEST_CHECKSUM_CALCULATION", "AWS_RESPONSE_CHECKSUM_VALIDATION")
_FILES_OF_S3 = ("AWS_CA_BUNDLE", "AWS_CONFIG_FILE", "AWS_SHARED_CREDENTIALS_FILE")
_IN_A_PROFILE = {"region": "AWS_DEFAULT_REGION", "endpoint_url": "AWS_ENDPOINT_URL", "ca_bundle": "AWS_CA_BUNDLE"}
_CERTIFICATE = re.compile(r"-----BEGIN CERTIFICATE-----.*?-----END CERTIFICATE-----", re.DOTALL)


def on_this_machine(*, uses_s3: bool) -> dict[str, str]:
    settings = _given(*_ANYWHERE, "MACROFLEET_CACHE_DIR")
    if uses_s3:
        settings |= shared_settings() | _given(*_OF_S3, "AWS_PROFILE", "AWS_DEFAULT_PROFILE")
        settings |= {name: str(Path(path).expanduser().absolute()) for name, path in _given(*_FILES_OF_S3).items()}
    return settings


def in_a_pod() -> tuple[dict[str, str], str | None]:
    """The variables, and the text of the CA bundle if there is one. A pod has no ~/.aws, so a profile is spelt out."""
    settings = _of_profile() | shared_settings() | _given(*_ANYWHERE, *_OF_S3, "AWS_CA_BUNDLE")
    if (bundle := settings.pop("AWS_CA_BUNDLE", None)) is None:
        return settings, None
    try:
        certificates = _CERTIFICATE.findall(Path(bundle).expanduser().read_text(errors="replace"))  # and no key
    except OSError as error:
        raise RefusedError(f"The CA bundle {bundle} cannot be read ({error.strerror}). Check AWS_CA_BUNDLE.") from None
    if not certificates:
        raise RefusedError(f"The CA bundle {bundle} holds no certificate in PEM form. Check AWS_CA_BUNDLE.")
    return settings, "\n".join(certificates) + "\n"


def _given(*names: str) -> dict[str, str]:
    return {name: os.environ[name] for name in names if os.environ.get(name)}


def _of_profile() -> dict[str, str]:
    from botocore.exceptions import BotoCoreError
    from botocore.session import Session

    try:
        profile = Session().get_scoped_config()
    except BotoCoreError as error:
        raise RefusedError(f"The AWS settings cannot be used ({error}). Check AWS_PROFILE and ~/.aws.") from None
    return {variable: profile[key] for key, variable in _IN_A_PROFILE.items() if key in profile}
