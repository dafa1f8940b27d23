//! Answers the page's requests.

use std::str::FromStr;

use http_body_util::Full;
use hyper::body::Bytes;
use hyper::header::{CONTENT_TYPE, HeaderValue};
use hyper::http::request::Parts;
use hyper::{Response, StatusCode};
use zbus::fdo;

use super::{Site, guard, state};
use crate::ctl::explain;

type Reply = Response<Full<Bytes>>;

const TEXT: &str = "text/plain; charset=utf-8";

const ALWAYS_SENT: [(&str, &str); 4] = [
    (
        "content-security-policy",
        "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; \
         base-uri 'none'; form-action 'none'; frame-ancestors 'none'; \
         require-trusted-types-for 'script'",
    ),
    // An <img> on another site sends no Origin.
    ("cross-origin-resource-policy", "same-origin"),
    ("x-content-type-options", "nosniff"),
    ("cache-control", "no-store"),
];

pub async fn answer(site: &Site, request: &Parts) -> Reply {
    if let Err(reason) = guard::check(&request.method, &request.headers) {
        return refuse(reason);
    }
    route(site, request).await.unwrap_or_else(|error| {
        let status = match explain::classify(&error) {
            fdo::Error::InvalidArgs(_) => StatusCode::BAD_REQUEST,
            _ => StatusCode::BAD_GATEWAY,
        };
        reply(status, TEXT, explain::failure(&error.into(), &site.address))
    })
}

pub fn refuse(reason: &str) -> Reply {
    reply(StatusCode::FORBIDDEN, TEXT, reason.to_owned())
}

async fn route(site: &Site, request: &Parts) -> zbus::Result<Reply> {
    let Site { client, feed, finger, buttons, .. } = site;
    Ok(match (request.method.as_str(), request.uri.path()) {
        ("GET", "/") => ok("text/html; charset=utf-8", include_str!("page/index.html")),
        ("GET", "/view.css") => ok("text/css", include_str!("page/view.css")),
        ("GET", "/view.js") => ok("text/javascript", include_str!("page/view.js")),
        ("GET", "/status.js") => ok("text/javascript", include_str!("page/status.js")),
        ("GET", "/rates.js") => ok("text/javascript", include_str!("page/rates.js")),
        ("GET", "/dom.js") => ok("text/javascript", include_str!("page/dom.js")),
        ("GET", "/state") => {
            let (serial, windows) = feed.after(parameter(request, "after")).await;
            ok("application/json", state::describe(client, serial, &windows).await?.to_string())
        }
        ("GET", "/glass.png") => ok("image/png", client.simulator.glass().await?),
        ("GET", "/screen.png") => ok("image/png", client.display.screenshot().await?),
        ("POST", "/press") => match (parameter(request, "x"), parameter(request, "y")) {
            (Some(x), Some(y)) => finger.press(x, y).await.map(|()| ok(TEXT, ""))?,
            _ => reply(StatusCode::BAD_REQUEST, TEXT, "x and y must be pixels of the glass"),
        },
        ("POST", "/release") => finger.release().await.map(|()| ok(TEXT, ""))?,
        ("POST", "/button") => match (parameter(request, "key"), parameter(request, "pressed")) {
            (Some(key), Some(pressed)) => buttons.set(key, pressed).await.map(|()| ok(TEXT, ""))?,
            _ => reply(StatusCode::BAD_REQUEST, TEXT, "give a key, and pressed as true or false"),
        },
        _ => reply(StatusCode::NOT_FOUND, TEXT, "no such page"),
    })
}

fn parameter<T: FromStr>(request: &Parts, name: &str) -> Option<T> {
    let mut pairs = request.uri.query()?.split('&');
    pairs.find_map(|pair| pair.strip_prefix(name)?.strip_prefix('='))?.parse().ok()
}

fn ok(kind: &'static str, body: impl Into<Bytes>) -> Reply {
    reply(StatusCode::OK, kind, body)
}

fn reply(status: StatusCode, kind: &'static str, body: impl Into<Bytes>) -> Reply {
    let mut reply = Response::new(Full::new(body.into()));
    *reply.status_mut() = status;
    reply.headers_mut().insert(CONTENT_TYPE, HeaderValue::from_static(kind));
    for (name, value) in ALWAYS_SENT {
        reply.headers_mut().insert(name, HeaderValue::from_static(value));
    }
    reply
}
