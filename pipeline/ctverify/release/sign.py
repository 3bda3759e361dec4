"""Record a sign-off or a deviation."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import UTC, date, datetime
from typing import TYPE_CHECKING, Any

from ctverify.intake.facts import name_key, suggestion
from ctverify.model.control import ROLES
from ctverify.model.origin import UnusableError
from ctverify.model.outputs import FORMATS
from ctverify.model.progress import Progress
from ctverify.model.version import __version__
from ctverify.notation.cells import clean_text
from ctverify.read.folder import gather, project_schedules
from ctverify.release import package, records, store
from ctverify.release.build import build_locked, renderers
from ctverify.release.documents import Judged
from ctverify.release.records import Certificate, DeviationRecord, SignOffRecord
from ctverify.release.standing import Standing, person, shown
from ctverify.release.store import State
from ctverify.release.workspace import RefusedError, Workspace, sha256, write_whole
from ctverify.render.company import company_of
from ctverify.render.pages import fixed_part
from ctverify.render.pdf.looks import fixed_look
from ctverify.render.pdf.pool import NoPdfError

if TYPE_CHECKING:
    from ctverify.release.signatures import Signer

_MOST_LISTED = 15


@contextmanager
def judged_under_lock(space: Workspace, progress: Progress, revision: str | None = None) -> Iterator[Judged]:
    project_schedules(space.project)
    with space.locked():
        store.recover(space)
        yield Judged.of(space, gather(space.project), progress, revision)


def refresh(space: Workspace, progress: Progress) -> State:
    """The record is safe by now, so a failure here must not pass for a failure to sign."""
    try:
        return build_locked(space, FORMATS, progress).state
    except UnusableError as error:
        raise UnusableError(f"The record was made, but the report is not yet up to date: {error}") from error


def _words(text: str, what: str) -> str:
    if not person(text):
        raise RefusedError(f"The {what} is empty.")
    return clean_text(text)


def sign(
    space: Workspace,
    role: str,
    name: str,
    signer: "Signer | None",
    roots: list[Any],
    again: bool,
    progress: Progress,
    say: Callable[[str], None],
) -> tuple[SignOffRecord, State]:
    with judged_under_lock(space, progress) as judged:
        standing = judged.standing
        earlier = _earlier_signoffs(judged, role, _words(name, "name"), again)
        say(package.listing(judged, earlier))
        record = SignOffRecord.model_validate(
            {
                "role": role,
                "name": clean_text(name),
                "date": date.today().isoformat(),
                # An earlier sign-off that holds may be from another release.
                "digest": earlier[0].digest if earlier else standing.digest,
                "deviations": standing.deviations_digest,
                "revision": standing.revision,
                "follows": earlier[-1].mark if earlier else "",
                "made_with": __version__,
                "inputs": standing.file_marks,
            }
        )
        if signer or (earlier and earlier[-1].pdf_sha256):
            try:
                record = _sign_pdf(judged, earlier, record, signer, roots, progress)
            except NoPdfError as error:
                raise UnusableError(f"There is no PDF to sign: {error}") from error
        if record.digest == standing.digest:
            records.keep_content(space, standing.digest, standing.results)
        records.add_record(space, record)
        return record, refresh(space, progress)


def refuse_conflicts(standing: Standing) -> None:
    if standing.conflicts:
        raise RefusedError("\n  ".join(["The records must be put in order first:", *standing.conflicts]))


def _earlier_signoffs(judged: Judged, role: str, name: str, again: bool) -> list[SignOffRecord]:
    standing, index = judged.standing, ROLES.index(role)
    refuse_conflicts(standing)
    if errors := standing.loose_errors[:_MOST_LISTED]:
        raise RefusedError("\n  ".join(["It cannot be signed off until these are mended:", *map(str, errors)]))
    if any(manifest.revision == standing.revision for manifest in standing.issued):
        raise RefusedError(f"Revision {standing.revision} is issued. To sign again, name a new one in project.toml.")
    if index > len(standing.valid):
        raise RefusedError(f"It must first be {ROLES[len(standing.valid)]}. {standing.in_words()}.")
    if index < len(standing.valid) and not again:
        signed = standing.valid[index]
        raise RefusedError(
            f"It was already {role} by {signed.name}. With --again, this and any later sign-off are replaced."
        )
    earlier = standing.valid[:index]
    if same := next((record for record in earlier if person(record.name) == person(name)), None):
        raise RefusedError(f"{same.name} has {same.role} it, so it must be {role} by a different person.")
    if role == ROLES[-1]:
        _refuse_unless_acceptable(judged)
    return earlier


def _refuse_unless_acceptable(judged: Judged) -> None:
    if blocking := judged.standing.blocking:
        lines = [f"{subject}: {check}" for subject, check in blocking[:_MOST_LISTED]]
        head = (
            f"It cannot be approved: {len(blocking)} check(s) fail or are incomplete. Cure each, or record a "
            "deviation with `ctverify deviation`."
        )
        raise RefusedError("\n  ".join([head, *lines]))


def _certificate(signer: "Signer", earlier: list[SignOffRecord], roots: list[Any]) -> Certificate:
    from ctverify.release.signatures import may_sign, subject_of

    own = signer.signing_cert
    assert own
    owner = subject_of(own)
    if same := next((r for r in earlier if r.certificate and person(r.certificate.subject) == person(owner)), None):
        raise RefusedError(f"{owner} has already signed as {same.role}. Each role needs a different person's key.")
    if not own.not_valid_before <= datetime.now(UTC) <= own.not_valid_after:
        raise RefusedError("The key's certificate has expired, or is not valid yet.")
    if not may_sign(own):
        raise RefusedError("The key's certificate is not for signing: its key usage does not allow it.")
    return Certificate(subject=owner, sha256=own.sha256.hex(), trusted=bool(roots))


def _sign_pdf(
    judged: Judged,
    earlier: list[SignOffRecord],
    record: SignOffRecord,
    signer: "Signer | None",
    roots: list[Any],
    progress: Progress,
) -> SignOffRecord:
    from ctverify.release.signatures import signatures_in, update

    space, is_last = judged.standing.space, record.role == ROLES[-1]
    if signer:
        record = record.model_copy(update={"certificate": _certificate(signer, earlier, roots)})
    pdf = package.signed_pdf(judged.standing, earlier)
    shipped = package.as_it_ships(judged, pdf, progress)
    with renderers(space) as pool:
        subject = record.certificate.subject if record.certificate else ""
        parts = (
            fixed_part("stamp", signoff=shown(record)),
            fixed_part("signature", signer=subject, date=record.date),
        )
        look = fixed_look(company_of(judged.done.project.settings, judged.done.project.files))
        faces = [pool.submit(part, look, flows=False) for part in parts]
        pdf = pdf or shipped.copy_for_signing(judged.standing.control_for(earlier), pool, progress)
        record_face, signature_face = (face.result().pdf for face in faces)
    # The approval's signature covers the rest of the package too, so that must be made now.
    files = package.files_to_cover(judged.standing, shipped, [*earlier, record], progress) if signer and is_last else {}
    covered = sha256(files[package.COVERED]) if files else ""
    pdf = update(
        pdf, record.role, record_face, is_last=is_last, signer=signer, signature_face=signature_face, covered=covered
    )
    # Judged just as `verify` will judge it.
    if signer and roots and not next(s for s in signatures_in(pdf, roots) if s.field == record.role).trusted:
        raise RefusedError("The key's certificate does not lead to any certificate given with --trust.")
    space.claim_records()
    write_whole(space.signed(sha256(pdf)), pdf)
    if files:
        package.keep_covered(space, sha256(pdf), files)
    return record.model_copy(update={"pdf_sha256": sha256(pdf)})


def deviate(space: Workspace, subject: str, check: str, reason: str, name: str, progress: Progress) -> State:
    reason, name = _words(reason, "reason"), _words(name, "name")
    with judged_under_lock(space, progress) as judged:
        unacceptable = judged.standing.unacceptable.checks
        names = (name_key(subject), name_key(f"VT {subject}"))
        item = next(
            (one for name in names for one in unacceptable if (name_key(one[0]), one[1]) == (name, check)), None
        )
        if item is None:
            hint = suggestion(f"{subject}: {check}", [": ".join(item) for item in unacceptable])
            raise RefusedError(f"{subject} has no failing or incomplete check {check}.{hint}")
        figures, today = judged.standing.unacceptable.figures(item), date.today().isoformat()
        record = DeviationRecord(subject=item[0], check=check, reason=reason, name=name, date=today, figures=figures)
        records.add_record(space, record)
        return refresh(space, progress)
