"""What stands around every request: the limit on its body, and the headers of its response."""

from starlette.datastructures import Headers, MutableHeaders
from starlette.exceptions import HTTPException
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from registry.web import limits

HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self';"
        " form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-cache",
}
_TOO_LARGE = f"The body is over {limits.BODY_BYTES:,} bytes."


class Guard:
    """Refuses a body that is too large, whether or not its length is stated, and adds the security headers."""

    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        """Pass one request on to the application."""
        if scope["type"] != "http":
            return await self.app(scope, receive, send)
        size = 0

        async def receive_within_limit() -> Message:
            nonlocal size
            message = await receive()
            size += len(message.get("body", b""))
            if size > limits.BODY_BYTES:
                raise HTTPException(413, _TOO_LARGE)
            return message

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        # The calculator's form is refused while it is read, so that the visitor gets a page.
        is_form = scope["method"] == "POST" and scope["path"].endswith("/calculator")
        if not is_form and int(Headers(scope=scope).get("content-length", 0)) > limits.BODY_BYTES:
            return await JSONResponse({"detail": _TOO_LARGE}, 413)(scope, receive, send_with_headers)
        await self.app(scope, receive_within_limit, send_with_headers)
