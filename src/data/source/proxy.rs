//! The proxy that the environment names for an address, by curl's rules.
//!
//! ureq's own reading lets `ALL_PROXY` beat `HTTPS_PROXY`, and passes over a value with a typo.

use std::env;

use ureq::http::Uri;
use ureq::{Proxy, ProxyBuilder, ProxyProtocol};

/// A proxy's loopback is not ours.
const LOOPBACK: [&str; 3] = ["localhost", "127.0.0.1", "[::1]"];

/// The proxy for `address`, with the variable that names it. None means a direct connection.
pub fn from_environment(address: &Uri) -> Result<Option<(String, Proxy)>, String> {
    choose(address, &|name| env::var(name).ok())
}

fn choose(
    address: &Uri,
    variable: &dyn Fn(&str) -> Option<String>,
) -> Result<Option<(String, Proxy)>, String> {
    let find = |lower: &str| {
        let names = [lower.to_owned(), lower.to_uppercase()];
        names.into_iter().find_map(|name| {
            let value = variable(&name)?.trim().to_owned();
            (!value.is_empty()).then_some((name, value))
        })
    };
    // The other scheme's proxy comes last: whoever has set only that one is behind it.
    let (names, default_port) = match address.scheme_str() {
        Some("http") => (["http_proxy", "all_proxy", "https_proxy"], 80),
        _ => (["https_proxy", "all_proxy", "http_proxy"], 443),
    };
    let Some((name, value)) = names.into_iter().find_map(find) else {
        return Ok(None);
    };
    let listed = find("no_proxy").unwrap_or_default().1;
    let exempt = exemptions(&listed, address.port_u16().unwrap_or(default_port));
    let with_exemptions = |proxy| {
        exempt
            .iter()
            .map(String::as_str)
            .fold(proxy, ProxyBuilder::no_proxy)
            .build()
    };
    // ureq matches the exemptions only for a proxy, so a default one stands in.
    let stand_in = with_exemptions(Proxy::builder(ProxyProtocol::Http));
    let is_exempt = stand_in.is_ok_and(|proxy| proxy.is_no_proxy(address));
    match Proxy::new(&value).and_then(|proxy| with_exemptions(rebuilt(&proxy))) {
        // An exempt address may still redirect to one that is not.
        Ok(proxy) => Ok(Some((name, proxy))),
        Err(_) if is_exempt => Ok(None),
        // The value is not shown, as it may hold a password.
        Err(_) => Err(format!(
            "{name} is not a proxy's address; write it like http://host:3128 or socks5h://host:1080"
        )),
    }
}

/// The entries of `NO_PROXY` that apply on `port`, as ureq's patterns.
fn exemptions(listed: &str, port: u16) -> Vec<String> {
    let own_port = format!(":{port}");
    let mut patterns = Vec::from(LOOPBACK.map(String::from));
    for entry in listed.split([',', ' ']).filter(|entry| !entry.is_empty()) {
        let host = entry.strip_suffix(&own_port).unwrap_or(entry);
        let host = host.trim_start_matches("*.").trim_start_matches('.');
        // A domain covers the hosts under it.
        patterns.extend([host.to_owned(), format!(".{host}")]);
    }
    patterns
}

fn rebuilt(proxy: &Proxy) -> ProxyBuilder {
    let builder = Proxy::builder(proxy.protocol());
    let mut builder = builder.host(proxy.host()).port(proxy.port());
    if let Some(username) = proxy.username() {
        builder = builder.username(username);
    }
    if let Some(password) = proxy.password() {
        builder = builder.password(password);
    }
    builder
}

#[cfg(test)]
mod tests {
    use super::*;

    fn chosen(address: &str, variables: &[(&str, &str)]) -> Result<Option<Proxy>, String> {
        let address = address.parse().unwrap();
        let variable = |name: &str| Some(variables.iter().find(|v| v.0 == name)?.1.to_owned());
        let proxy = choose(&address, &variable)?.map(|(_, proxy)| proxy);
        Ok(proxy.filter(|proxy| !proxy.is_no_proxy(&address)))
    }

    #[test]
    fn the_schemes_own_variable_comes_first() {
        let (secure, plain) = (("HTTPS_PROXY", "secure:1"), ("http_proxy", "plain:2"));
        let all = ("ALL_PROXY", "socks5://all:3");
        for (address, variables, host) in [
            ("https://a.test", &[all, plain, secure][..], "secure"),
            ("http://a.test", &[all, plain, secure], "plain"),
            ("https://a.test", &[all, plain, ("HTTPS_PROXY", "")], "all"),
            ("https://a.test", &[plain], "plain"),
            ("https://a.test", &[secure, ("https_proxy", "low")], "low"),
        ] {
            assert_eq!(chosen(address, variables).unwrap().unwrap().host(), host);
        }
    }

    #[test]
    fn exceptions_may_have_spaces_dots_and_ports() {
        let listed = "a.test, B.test ,.c.test *.d.test,e.test:443,f.test:8080,";
        let variables = [("HTTPS_PROXY", "proxy:1"), ("NO_PROXY", listed)];
        let is_direct =
            |host| (chosen(&format!("https://{host}/x"), &variables).unwrap()).is_none();
        let direct = "a.test b.test www.b.test c.test x.d.test e.test f.test:8080 localhost [::1]";
        assert!(direct.split(' ').all(is_direct));
        assert_eq!(["ab.test", "f.test", "test"].map(is_direct), [false; 3]);
        let all = [("HTTPS_PROXY", "proxy:1"), ("no_proxy", "*")];
        assert_eq!(chosen("https://a.test", &all), Ok(None));
    }

    #[test]
    fn a_password_is_kept_and_never_shown() {
        let proxy = chosen("https://a.test", &[("HTTPS_PROXY", "http://me:p%40ss@h:1")]);
        let proxy = proxy.unwrap().unwrap();
        assert_eq!(
            (proxy.username(), proxy.password()),
            (Some("me"), Some("p@ss"))
        );
        let typo = [("HTTPS_PROXY", "htp://me:secret@h:1")];
        let refusal = chosen("https://a.test", &typo).unwrap_err();
        assert!(refusal.starts_with("HTTPS_PROXY is not") && !refusal.contains("secret"));
        assert_eq!(chosen("https://localhost", &typo), Ok(None));
    }
}
