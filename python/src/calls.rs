//! Computing off Python's thread, while that thread answers Ctrl-C and runs the user's functions.
//!
//! A function thus runs as it would with no library between: one call at a time, on the thread that
//! asked, where a debugger and `KeyboardInterrupt` reach it.

use std::sync::mpsc::{self, Receiver, Sender};
use std::sync::{Mutex, PoisonError};
use std::time::Duration;
use std::{panic, thread};

use pyo3::prelude::*;
use pyo3::types::PyByteArray;
use sparsefolio::{Dataset, Interrupt, Problem};

/// How long Ctrl-C may wait.
const POLL: Duration = Duration::from_millis(50);

/// The weights or the estimate, and each report of evaluations, seconds and objective.
type Answer = Result<(Vec<f64>, Vec<(u64, f64, f64)>), String>;

/// What a function is given. Matrices come column after column.
enum Arguments {
    /// A problem's terms, its returns and its covariance.
    Solve(String, [Vec<u8>; 2]),
    /// A training window's assets, its dates and its returns.
    Estimate(Vec<String>, Option<Vec<String>>, Vec<u8>),
}

/// Work that waits for a function.
struct Call {
    function: usize,
    arguments: Arguments,
    reply: Sender<Answer>,
}

/// None says that the work is done.
type Message = Option<Call>;

pub struct Desk {
    functions: Vec<Py<PyAny>>,
    pub interrupt: Interrupt,
    outbox: Sender<Message>,
    inbox: Mutex<Receiver<Message>>,
}

/// Tells the desk when the work ends, even by a panic.
struct Done<'a>(&'a Sender<Message>);

impl Drop for Done<'_> {
    fn drop(&mut self) {
        let _ = self.0.send(None);
    }
}

impl Desk {
    pub fn new() -> Self {
        let (outbox, inbox) = mpsc::channel();
        Self {
            functions: Vec::new(),
            interrupt: Interrupt::default(),
            outbox,
            inbox: Mutex::new(inbox),
        }
    }

    /// Calls `function` from any thread, and waits for its answer.
    fn caller(&mut self, function: Py<PyAny>) -> impl Fn(Arguments) -> Answer + use<> {
        let (outbox, index) = (self.outbox.clone(), self.functions.len());
        self.functions.push(function);
        move |arguments| {
            let (reply, answer) = mpsc::channel();
            let _ = outbox.send(Some(Call {
                function: index,
                arguments,
                reply,
            }));
            answer.recv().unwrap_or_else(|_| Err("interrupted".into()))
        }
    }

    /// A solver that passes each problem to `function`.
    pub fn solver(
        &mut self,
        function: Py<PyAny>,
    ) -> impl Fn(&Problem) -> Result<Vec<f64>, String> + use<> {
        let call = self.caller(function);
        move |problem| {
            let assets = || 0..problem.assets().len();
            let matrices = [
                bytes(assets().map(|asset| problem.returns(asset))),
                bytes(assets().map(|asset| problem.covariance(asset))),
            ];
            let (weights, reports) = call(Arguments::Solve(problem.terms_to_json(), matrices))?;
            for (evaluations, seconds, objective) in reports {
                problem.report(evaluations, seconds, objective);
            }
            Ok(weights)
        }
    }

    /// An estimator that passes each training window to `function`.
    pub fn estimator(
        &mut self,
        function: Py<PyAny>,
    ) -> impl Fn(&Dataset) -> Result<Vec<f64>, String> + use<> {
        let call = self.caller(function);
        move |training| {
            let assets = training.assets();
            let returns = bytes(assets.iter().filter_map(|asset| training.returns(asset)));
            Ok(call(Arguments::Estimate(
                assets.to_vec(),
                training.dates(),
                returns,
            ))?
            .0)
        }
    }

    /// What `work` returns, unless Python raises something first.
    pub fn attend<T: Send>(&self, py: Python, work: impl FnOnce() -> T + Send) -> PyResult<T> {
        thread::scope(|scope| {
            let worker = thread::Builder::new().spawn_scoped(scope, || {
                let _done = Done(&self.outbox);
                work()
            })?;
            let mut raised = Ok(());
            loop {
                let next = || {
                    (self.inbox.lock().unwrap_or_else(PoisonError::into_inner)).recv_timeout(POLL)
                };
                let call = match py.detach(next) {
                    Ok(None) => break,
                    message => message.ok().flatten(),
                };
                raised = raised.and_then(|()| {
                    py.check_signals()?;
                    call.as_ref().map_or(Ok(()), |call| self.answer(py, call))
                });
                if raised.is_err() {
                    self.interrupt.raise();
                }
            }
            let result = worker
                .join()
                .unwrap_or_else(|bug| panic::resume_unwind(bug));
            raised.map(|()| result)
        })
    }

    /// The Python side turns an `Exception` into a message, so what is raised here ends the work.
    fn answer(&self, py: Python, call: &Call) -> PyResult<()> {
        let function = &self.functions[call.function];
        let array = |bytes: &[u8]| PyByteArray::new(py, bytes);
        let answer = match &call.arguments {
            Arguments::Solve(terms, [returns, covariance]) => {
                function.call1(py, (terms, array(returns), array(covariance)))?
            }
            Arguments::Estimate(assets, dates, returns) => {
                function.call1(py, (assets.clone(), dates.clone(), array(returns)))?
            }
        };
        let _ = call.reply.send(match answer.extract::<String>(py) {
            Ok(why) => Err(why),
            Err(_) => Ok(answer.extract(py)?),
        });
        Ok(())
    }
}

fn bytes<'a>(columns: impl Iterator<Item = &'a [f64]>) -> Vec<u8> {
    columns.flatten().flat_map(|x| x.to_ne_bytes()).collect()
}
