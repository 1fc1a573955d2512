//! One file over HTTP, with time-outs and retries.

use std::io::Read;
use std::sync::Arc;
use std::thread;
use std::time::{Duration, Instant};

use ureq::http::Uri;
use ureq::tls::{Certificate, TlsConfig};
use ureq::{Agent, Proxy};

use super::access::{Access, Download};
use super::proxy;
use crate::limits;

/// The pause before each attempt.
const PAUSES: [Duration; 3] = [
    Duration::ZERO,
    Duration::from_millis(200),
    Duration::from_millis(600),
];
/// For finding the server's address. The system's resolver asks again after 5 and 10 seconds.
const LOOK_UP: Duration = Duration::from_secs(12);
/// For reaching the server.
const REACH: Duration = Duration::from_secs(4);
/// For the answer to begin, and for each further part of it.
const SILENCE: Duration = Duration::from_secs(10);
const WHOLE: Duration = Duration::from_secs(600);

enum Failure {
    /// The server was not reached, or did not answer.
    Unreached(String),
    /// No known authority signed the server's certificate.
    Untrusted(String),
    Passing(String),
    Final(String),
}

/// Downloads until `accept` takes the bytes, or says why that never happened.
pub fn download<T>(
    url: &str,
    access: &Access,
    accept: &dyn Fn(Vec<u8>) -> Result<T, String>,
) -> Result<T, String> {
    let tell = |step: Download<'_>| access.progress.iter().for_each(|listener| listener(step));
    let address = url.parse::<Uri>().unwrap_or_default();
    let (variable, proxy) = proxy::from_environment(&address)?.unzip();
    let variable = variable.filter(|_| proxy.iter().any(|proxy| !proxy.is_no_proxy(&address)));
    let (roots, unread) = roots();
    let (agent, began) = (agent(proxy, variable.is_some(), roots), Instant::now());
    let mut reason = String::new();
    for pause in PAUSES {
        crate::stop::checkpoint();
        thread::sleep(pause);
        tell(Download::Started { url });
        let outcome =
            attempt(&agent, url, &tell).and_then(|bytes| accept(bytes).map_err(Failure::Passing));
        let again;
        (reason, again) = match outcome {
            Ok(accepted) => {
                tell(Download::Ended { failure: None });
                return Ok(accepted);
            }
            Err(Failure::Unreached(reason)) => (reason, began.elapsed() < REACH / 2),
            Err(Failure::Untrusted(reason)) => {
                let remedy = "behind a proxy with its own certificate authority, name that \
                              authority's PEM file in SSL_CERT_FILE";
                (format!("{reason}; {remedy}{unread}"), false)
            }
            Err(Failure::Passing(reason)) => (reason, true),
            Err(Failure::Final(reason)) => (reason, false),
        };
        tell(Download::Ended {
            failure: Some(&reason),
        });
        if !again {
            break;
        }
    }
    Err(match variable {
        Some(name) => format!("{reason} (through the proxy in {name})"),
        None => reason,
    })
}

/// The certificate authorities to trust, and a remark on any that could not be read.
///
/// They are the system's, or those in `SSL_CERT_FILE` and `SSL_CERT_DIR`, and always Mozilla's:
/// a bare container has none of its own.
fn roots() -> (Vec<Certificate<'static>>, String) {
    let own = rustls_native_certs::load_native_certs();
    let all = (own.certs.iter()).chain(webpki_root_certs::TLS_SERVER_ROOT_CERTS);
    let unread = own.errors.first().map(|error| format!("; {error}"));
    let roots = all.map(|root| Certificate::from_der(root).to_owned());
    (roots.collect(), unread.unwrap_or_default())
}

fn agent(proxy: Option<Proxy>, is_proxied: bool, roots: Vec<Certificate<'static>>) -> Agent {
    #[expect(
        deprecated,
        reason = "ring has no post-quantum ciphers, but builds with no system tools"
    )]
    let provider = Arc::new(rustls::crypto::ring::default_provider());
    let tls = TlsConfig::builder().unversioned_rustls_crypto_provider(provider);
    // Connecting through a proxy includes its own look-up of the server.
    let reach = if is_proxied { LOOK_UP + REACH } else { REACH };
    let config = Agent::config_builder()
        .tls_config(tls.root_certs(roots.into()).build())
        .proxy(proxy)
        .user_agent(concat!("sparsefolio/", env!("CARGO_PKG_VERSION")))
        .timeout_resolve(Some(LOOK_UP))
        .timeout_connect(Some(reach))
        .timeout_per_read(Some(SILENCE))
        .timeout_per_write(Some(SILENCE))
        .timeout_global(Some(WHOLE));
    config.build().into()
}

fn is_unknown_issuer(error: &ureq::Error) -> bool {
    let cause = match error {
        ureq::Error::Rustls(cause) => Some(cause),
        ureq::Error::Io(error) => error.get_ref().and_then(|cause| cause.downcast_ref()),
        _ => None,
    };
    matches!(
        cause,
        Some(rustls::Error::InvalidCertificate(
            rustls::CertificateError::UnknownIssuer
        ))
    )
}

fn attempt(agent: &Agent, url: &str, tell: &dyn Fn(Download<'_>)) -> Result<Vec<u8>, Failure> {
    let response = agent.get(url).call().map_err(|error| match error {
        ureq::Error::StatusCode(408 | 429 | 500..) => Failure::Passing(error.to_string()),
        ureq::Error::StatusCode(_) | ureq::Error::BadUri(_) | ureq::Error::Http(_) => {
            Failure::Final(error.to_string())
        }
        _ if is_unknown_issuer(&error) => Failure::Untrusted(error.to_string()),
        _ => Failure::Unreached(error.to_string()),
    })?;
    let total = response.body().content_length();
    let mut body = response.into_body().into_reader();
    let (mut bytes, mut block) = (Vec::new(), vec![0; 1 << 16]);
    loop {
        crate::stop::checkpoint();
        if total.unwrap_or(0).max(bytes.len() as u64) > limits::MAX_DOWNLOAD_BYTES {
            let limit = limits::MAX_DOWNLOAD_BYTES;
            return Err(Failure::Final(format!(
                "the file is larger than the limit of {limit} bytes"
            )));
        }
        let count = body.read(&mut block).map_err(|error| {
            Failure::Passing(format!(
                "the transfer was cut after {} bytes: {error}",
                bytes.len()
            ))
        })?;
        if count == 0 {
            return Ok(bytes);
        }
        bytes.extend_from_slice(&block[..count]);
        tell(Download::Received {
            bytes: bytes.len() as u64,
            total,
        });
    }
}
