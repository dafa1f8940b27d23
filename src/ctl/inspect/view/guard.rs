//! Keeps out other web sites, which can make the user's browser send requests to loopback.

use hyper::header::{HOST, ORIGIN};
use hyper::{HeaderMap, Method};

/// Says why a request is refused.
pub fn check(method: &Method, headers: &HeaderMap) -> Result<(), &'static str> {
    let values = |name| Vec::from_iter(headers.get_all(name).iter().map(|v| v.to_str().ok()));
    // A foreign name that resolves to loopback would make its site same-origin with this one.
    let host = match values(HOST)[..] {
        [Some(host)] if is_loopback(host) => host,
        _ => return Err("the Host must be localhost, 127.0.0.1 or [::1]"),
    };
    match values(ORIGIN)[..] {
        [] if method == Method::GET => Ok(()),
        [Some(origin)] if origin.eq_ignore_ascii_case(&format!("http://{host}")) => Ok(()),
        _ => Err("the Origin must be the view's own page"),
    }
}

/// Any port will do, because an SSH tunnel has its own.
fn is_loopback(host: &str) -> bool {
    let name = match host.rsplit_once(':') {
        Some((name, port)) if port.parse::<u16>().is_ok() => name,
        _ => host,
    };
    ["localhost", "127.0.0.1", "[::1]"].iter().any(|known| name.eq_ignore_ascii_case(known))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn allows(method: Method, hosts: &[&str], origins: &[&str]) -> bool {
        let hosts = hosts.iter().map(|host| (HOST, host.parse().unwrap()));
        let origins = origins.iter().map(|origin| (ORIGIN, origin.parse().unwrap()));
        check(&method, &hosts.chain(origins).collect()).is_ok()
    }

    #[test]
    fn the_host_is_loopback_on_any_port() {
        for host in ["localhost", "LocalHost:1", "127.0.0.1:8320", "[::1]", "[::1]:9000"] {
            assert!(allows(Method::GET, &[host], &[]), "{host}");
        }
        for host in ["", "a.test", "localhost.a.test", "localhost:80@a.test", "a.test:localhost"] {
            assert!(!allows(Method::GET, &[host], &[]), "{host}");
        }
        assert!(!allows(Method::GET, &[], &[]));
        assert!(!allows(Method::GET, &["localhost", "a.test"], &[]));
    }

    #[test]
    fn an_origin_is_the_hosts_own_and_a_post_needs_one() {
        let host = &["localhost:9000"];
        assert!(allows(Method::POST, host, &["http://localhost:9000"]));
        assert!(!allows(Method::POST, host, &[]));
        for origin in ["null", "http://a.test", "http://localhost:9001", "http://localhost"] {
            assert!(!allows(Method::POST, host, &[origin]), "{origin}");
            assert!(!allows(Method::GET, host, &[origin]), "{origin}");
        }
    }
}
