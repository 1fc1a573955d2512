//! One file over HTTP, with time-outs and retries.

use std::io::Read;
use std::sync::Arc;
use std::thread;
use std::time::{Duration, Instant};

use ureq::Agent;
use ureq::tls::TlsConfig;

use super::access::{Access, Download};
use crate::limits;

/// The pause before each attempt.
const PAUSES: [Duration; 3] = [
    Duration::ZERO,
    Duration::from_millis(200),
    Duration::from_millis(600),
];
/// For finding the server and for reaching it. With no network, this is all that is waited.
const REACH: Duration = Duration::from_secs(4);
/// For the answer to begin, and for each further part of it.
const SILENCE: Duration = Duration::from_secs(10);
const WHOLE: Duration = Duration::from_secs(600);

enum Failure {
    /// The server was not reached, or did not answer.
    Unreached(String),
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
    let (agent, began) = (agent(url), Instant::now());
    let mut reason = String::new();
    for pause in PAUSES {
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
    Err(reason)
}

fn agent(url: &str) -> Agent {
    #[expect(
        deprecated,
        reason = "ring has no post-quantum ciphers, but builds with no system tools"
    )]
    let provider = Arc::new(rustls::crypto::ring::default_provider());
    let tls = TlsConfig::builder().unversioned_rustls_crypto_provider(provider);
    let mut config = Agent::config_builder()
        .tls_config(tls.build())
        .user_agent(concat!("sparsefolio/", env!("CARGO_PKG_VERSION")))
        .timeout_resolve(Some(REACH))
        .timeout_connect(Some(REACH))
        .timeout_per_read(Some(SILENCE))
        .timeout_per_write(Some(SILENCE))
        .timeout_global(Some(WHOLE));
    // A proxy's loopback is not ours.
    let address = url.parse::<ureq::http::Uri>().unwrap_or_default();
    if matches!(address.host(), Some("localhost" | "127.0.0.1" | "[::1]")) {
        config = config.proxy(None);
    }
    config.build().into()
}

fn attempt(agent: &Agent, url: &str, tell: &dyn Fn(Download<'_>)) -> Result<Vec<u8>, Failure> {
    let response = agent.get(url).call().map_err(|error| match error {
        ureq::Error::StatusCode(408 | 429 | 500..) => Failure::Passing(error.to_string()),
        ureq::Error::StatusCode(_) | ureq::Error::BadUri(_) | ureq::Error::Http(_) => {
            Failure::Final(error.to_string())
        }
        _ => Failure::Unreached(error.to_string()),
    })?;
    let total = response.body().content_length();
    let mut body = response.into_body().into_reader();
    let (mut bytes, mut block) = (Vec::new(), vec![0; 1 << 16]);
    loop {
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
