"""Upload a model to the Hugging Face Hub."""

import logging
from pathlib import Path
from tempfile import TemporaryDirectory

from huggingface_hub import CommitOperationAdd, CommitOperationDelete, HfApi, constants, get_token

from zoo.deploy.export import write_release
from zoo.errors import ZooError
from zoo.files import PathLike
from zoo.models.base import Model
from zoo.store.folder import DERIVED
from zoo.store.hub import COMMIT, LOG_IN, REVISION, Address, client, explained

log = logging.getLogger("zoo")


def upload(model: Model | PathLike, address: str, public: bool = False, tag: str | None = None) -> str:
    """Commit weights, ONNX and check files, config and card at once. Returns the address of that commit."""
    place = Address.parse(address)
    if COMMIT.fullmatch(place.revision):
        raise ZooError(f"{place} is a commit, which cannot change. Name a branch after the @, or none.")
    if tag is not None and not REVISION.fullmatch(tag):
        raise ZooError(f"'{tag}' cannot be a tag. Use letters, digits, dots and hyphens, as in v1.0.")
    if constants.HF_HUB_OFFLINE:
        raise ZooError(f"HF_HUB_OFFLINE is set, so nothing can be pushed to {place}. Unset it.")
    if not get_token():
        raise ZooError(f"Pushing to {place} takes a token that may write. {LOG_IN}")

    api = client()
    with TemporaryDirectory() as scratch:
        folder = Path(scratch) / "model"
        title = write_release(model, folder, str(place)).title
        files = {path.name: path for path in sorted(folder.iterdir())}
        with explained(place):
            outdated = (_open_branch(api, place, public, tag) & set(DERIVED)) - set(files)
            operations: list[CommitOperationAdd | CommitOperationDelete] = [
                *(CommitOperationAdd(name, path) for name, path in files.items()),
                *(CommitOperationDelete(name) for name in sorted(outdated)),
            ]
            made = api.create_commit(
                place.repo, operations, commit_message=f"Upload {title}", revision=place.revision
            )
            if tag:
                api.create_tag(place.repo, tag=tag, revision=made.oid)
    return str(Address(place.repo, made.oid))


def _open_branch(api: HfApi, place: Address, public: bool, tag: str | None) -> set[str]:
    """Create what is missing, and return the branch's files. A repository's visibility is never changed."""
    api.create_repo(place.repo, private=not public, exist_ok=True)
    private = api.model_info(place.repo).private
    if not private and not public:
        raise ZooError(
            f"hf://{place.repo} exists and is public. Nothing was pushed. Add --public (public=True) to "
            "publish this model, or choose another repository."
        )
    if private and public:
        log.warning(f"hf://{place.repo} is private and stays so. Its settings on the Hub can make it public.")
    if tag and api.revision_exists(place.repo, tag):
        raise ZooError(f"hf://{place.repo} already has a revision '{tag}'. Choose another tag.")
    if not api.revision_exists(place.repo, place.revision):
        api.create_branch(place.repo, branch=place.revision)
    return {file.rfilename for file in api.model_info(place.repo, revision=place.revision).siblings or ()}
