//! One Slurm array whose tasks each run a shard, and one job that merges them.

use std::io::{self, ErrorKind, Write};
use std::path::{self, Path, PathBuf};
use std::process::{Command, Stdio};
use std::{env, fmt, fs};

use super::RunOptions;
use crate::data::Access;

/// Options of `sbatch` that a submission sets itself or would be broken by.
const RESERVED: [&str; 8] = [
    "--array",
    "-a",
    "--wait",
    "-W",
    "--quiet",
    "-Q",
    "--wrap",
    "--test-only",
];

#[derive(Debug, thiserror::Error)]
pub enum SlurmError {
    #[error(
        "`{0}` cannot be passed to sbatch, because submit manages the array itself\n\
         help: use submit's own --shards, --at-once, --wait and --dry-run"
    )]
    Reserved(String),
    #[error("{} cannot go in a job script, as it is not plain text\nhelp: rename it", .0.display())]
    NotText(PathBuf),
    #[error(
        "the cluster's MaxArraySize is {limit}, so shard {index} cannot be submitted\n\
         help: use --shards {limit} or fewer"
    )]
    TooManyShards { index: usize, limit: usize },
    #[error(
        "sbatch was not found\n\
         help: submit from a cluster's login node, or start `run --shard I/N` and `merge` some other way"
    )]
    NoSbatch,
    #[error("sbatch did not accept the job: {0}")]
    Rejected(String),
    #[error("cannot use {}: {}", .0.display(), .1)]
    Io(PathBuf, io::Error),
}

/// What to send to the cluster.
pub struct Submission<'a> {
    /// The words that start the command; none for the running file.
    pub program: &'a [PathBuf],
    pub file: &'a Path,
    pub options: &'a RunOptions,
    pub shards: usize,
    /// The shards to run, rising.
    pub missing: &'a [usize],
    /// The most tasks that run at one time.
    pub at_once: Option<usize>,
    /// The user's own arguments for `sbatch`.
    pub arguments: &'a [String],
}

/// One call of `sbatch`.
pub struct Batch {
    name: &'static str,
    /// For the script and the logs.
    pub folder: PathBuf,
    pub arguments: Vec<String>,
    pub script: String,
}

/// A job that Slurm has accepted.
pub struct Submitted {
    id: String,
    /// Named only if the user chose among clusters.
    cluster: Option<String>,
}

impl fmt::Display for Submitted {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.id)?;
        (self.cluster.iter()).try_for_each(|name| write!(f, " on {name}"))
    }
}

/// Refuses the user's `sbatch` arguments if they would break a submission.
pub fn check_arguments(arguments: &[String]) -> Result<(), SlurmError> {
    let is_reserved = |argument: &&String| {
        let long = argument.split('=').next().unwrap_or_default();
        let short = argument.get(..2).unwrap_or_default();
        RESERVED.contains(&long) || RESERVED.contains(&short)
    };
    let reserved = arguments.iter().find(is_reserved);
    reserved.map_or(Ok(()), |argument| {
        Err(SlurmError::Reserved(argument.clone()))
    })
}

impl Submission<'_> {
    pub fn array(&self) -> Result<Batch, SlurmError> {
        let limit = self.at_once.map(|tasks| format!("%{tasks}"));
        let array = format!(
            "--array={}{}",
            ranges(self.missing),
            limit.unwrap_or_default()
        );
        let shard = format!(" --shard \"${{SLURM_ARRAY_TASK_ID}}/{}\"", self.shards);
        self.batch("shard", "%A_%a", vec![array], "run", &shard)
    }

    /// It runs however the tasks of `array` end, so that it can name what is missing.
    pub fn merge(&self, array: &Submitted, wait: bool) -> Result<Batch, SlurmError> {
        let mut arguments = vec![format!("--dependency=afterany:{}", array.id)];
        arguments.extend(wait.then(|| "--wait".into()));
        // Of several clusters sbatch chooses anew for each job, and an id holds on only one.
        arguments.extend(
            array
                .cluster
                .iter()
                .map(|name| format!("--clusters={name}")),
        );
        let csv = if self.options.csv { " --csv" } else { "" };
        self.batch("merge", "%j", arguments, "merge", csv)
    }

    /// Stands for the array in a dry run.
    pub fn placeholder(&self) -> Submitted {
        Submitted {
            id: "ARRAY_ID".into(),
            cluster: (self.clusters()).map(|names| match names.contains(',') || names == "all" {
                true => "ARRAY_CLUSTER".into(),
                false => names,
            }),
        }
    }

    /// The clusters that sbatch will choose from, with commas between them, if the user named any.
    fn clusters(&self) -> Option<String> {
        let named_at = |place: usize| match self.arguments[place].as_str() {
            "-M" | "--clusters" | "--cluster" => self.arguments.get(place + 1).cloned(),
            word => (["-M", "--clusters=", "--cluster="].iter())
                .find_map(|option| word.strip_prefix(option).map(String::from)),
        };
        let variables = ["SLURM_CLUSTERS", "SBATCH_CLUSTERS"].map(|name| env::var(name).ok());
        let stated = (0..self.arguments.len()).rev().filter_map(named_at);
        (stated.chain(variables.into_iter().flatten())).find(|names| !names.is_empty())
    }

    /// Refuses an index beyond the `MaxArraySize` of every cluster that might take the array. Where
    /// one cannot be read, `sbatch` decides.
    pub fn check_array_size(&self) -> Result<(), SlurmError> {
        let limits: Option<Vec<usize>> = match self.clusters() {
            Some(names) => names.split(',').map(Some).map(array_limit).collect(),
            None => array_limit(None).map(|limit| vec![limit]),
        };
        let limit = limits.and_then(|limits| limits.into_iter().max());
        match (self.missing.last(), limit) {
            (Some(&index), Some(limit)) if index >= limit => {
                Err(SlurmError::TooManyShards { index, limit })
            }
            _ => Ok(()),
        }
    }

    /// The words that start the command on a node. Only the first is a path: `python -m sparsefolio`.
    fn launcher(&self) -> Result<String, SlurmError> {
        let Some((file, arguments)) = self.program.split_first() else {
            let running = env::current_exe();
            return word(&running.map_err(|error| SlurmError::Io("this program".into(), error))?);
        };
        let mut words = vec![word(file)?];
        for argument in arguments {
            words.push(quoted(argument)?);
        }
        Ok(words.join(" "))
    }

    fn batch(
        &self,
        name: &'static str,
        log_id: &str,
        own_arguments: Vec<String>,
        command: &str,
        flags: &str,
    ) -> Result<Batch, SlurmError> {
        let folder = self.options.out.join("slurm");
        let cpus = self.options.threads.map_or(1, |threads| threads.get());
        // Of two values for one option sbatch takes the later, so the user's override these.
        let mut arguments = vec![
            "--parsable".into(),
            format!("--job-name=sparsefolio-{name}"),
            format!("--cpus-per-task={cpus}"),
            format!("--output={}", log_pattern(&text(&folder)?, name, log_id)),
            // A requeued task starts again, and would otherwise erase its log.
            "--open-mode=append".into(),
        ];
        arguments.extend_from_slice(self.arguments);
        arguments.extend(own_arguments);

        // After the first command, sbatch takes no line of a path for one of its directives.
        let mut script = String::from("#!/bin/sh\nset -eu\n");
        let access = Access::from_environment(true);
        for (variable, folder) in [("DATA", access.folder), ("CACHE", access.cache)] {
            if let Some(folder) = folder {
                script += &format!("export SPARSEFOLIO_{variable}={}\n", word(&folder)?);
            }
        }
        let program = self.launcher()?;
        script += &format!(
            "exec {program} {command} {} --out {} --offline --threads \"${{SLURM_CPUS_PER_TASK:-1}}\"{flags}\n",
            word(self.file)?,
            word(&self.options.out)?,
        );
        Ok(Batch {
            name,
            folder,
            arguments,
            script,
        })
    }
}

impl Batch {
    /// With `--wait` this returns once the job has ended, whether it succeeded or not.
    pub fn submit(&self) -> Result<Submitted, SlurmError> {
        let script = (self.save()).map_err(|error| SlurmError::Io(self.folder.clone(), error))?;
        let output = Command::new("sbatch")
            .args(&self.arguments)
            .arg(text(&script)?)
            .env_remove("SBATCH_ARRAY_INX")
            .env_remove("SBATCH_WAIT")
            .stdin(Stdio::null())
            .output();
        let output = output.map_err(|error| match error.kind() {
            ErrorKind::NotFound => SlurmError::NoSbatch,
            _ => SlurmError::Io("sbatch".into(), error),
        })?;
        // `--parsable` prints `id` or `id;cluster`, and a site's wrapper may print more.
        let printed = String::from_utf8_lossy(&output.stdout);
        let job = printed.lines().rev().find_map(|line| {
            let mut parts = line.trim().split(';').map(String::from);
            Some(Submitted {
                id: parts.next().filter(|id| id.parse::<u64>().is_ok())?,
                cluster: parts.next().filter(|name| !name.is_empty()),
            })
        });
        job.ok_or_else(|| {
            let said = format!("{}{printed}", String::from_utf8_lossy(&output.stderr));
            SlurmError::Rejected(match said.trim() {
                "" => format!("it printed nothing and ended with {}", output.status),
                said => said.into(),
            })
        })
    }

    /// Writes the script under a new name. Slurm needs the folder of the logs to exist too.
    fn save(&self) -> io::Result<PathBuf> {
        fs::create_dir_all(&self.folder)?;
        let mut file = tempfile::Builder::new()
            .prefix(&format!("{}-", self.name))
            .suffix(".sh")
            .tempfile_in(&self.folder)?;
        file.write_all(self.script.as_bytes())?;
        Ok(file.keep()?.1)
    }
}

/// `MaxArraySize` of a named cluster, or else of this one.
fn array_limit(cluster: Option<&str>) -> Option<usize> {
    let shown = Command::new("scontrol")
        .args(cluster.map(|name| format!("--clusters={name}")))
        .args(["show", "config"])
        .env_remove("SLURM_CLUSTERS")
        .stdin(Stdio::null())
        .output();
    let config = shown.ok()?.stdout;
    String::from_utf8_lossy(&config).lines().find_map(|line| {
        let value = line
            .strip_prefix("MaxArraySize")?
            .trim()
            .strip_prefix('=')?;
        value.trim().parse().ok()
    })
}

/// A log's name, in which Slurm expands `id` and nothing of `folder`.
fn log_pattern(folder: &str, name: &str, id: &str) -> String {
    if folder.contains('\\') {
        // A backslash turns off all of Slurm's expansions, so the tasks must share one log.
        format!("{}/{name}-all.log", folder.replace('\\', r"\\"))
    } else {
        format!("{}/{name}-{id}.log", folder.replace('%', "%%"))
    }
}

/// The absolute path, since a job may start in another folder.
fn text(path: &Path) -> Result<String, SlurmError> {
    let absolute = path::absolute(path).map_err(|error| SlurmError::Io(path.into(), error))?;
    let text = absolute.into_os_string().into_string();
    text.map_err(|_| SlurmError::NotText(path.into()))
}

/// The absolute path as one word of the shell.
fn word(path: &Path) -> Result<String, SlurmError> {
    quoted(text(path)?.as_ref())
}

fn quoted(word: &Path) -> Result<String, SlurmError> {
    let quoted = word.to_str().and_then(|text| shlex::try_quote(text).ok());
    (quoted.map(String::from)).ok_or_else(|| SlurmError::NotText(word.into()))
}

/// Rising numbers as `--array` takes them: `0-3,7`.
pub fn ranges(numbers: &[usize]) -> String {
    let runs = numbers.chunk_by(|a, b| a + 1 == *b).map(|run| match run {
        [first, .., last] => format!("{first}-{last}"),
        _ => run[0].to_string(),
    });
    runs.collect::<Vec<_>>().join(",")
}
