//! Detached runs: those that a coordinator keeps, so that they outlive their client.
//!
//! The coordinator knows nothing of scripts. So beside the graph it is given a [`description`], with every file that
//! was read. Whoever attaches reads the scripts again from there, and then hears the run's results.

mod description;
mod recording;
mod submission;

use std::sync::Arc;

use filbert_coordinator::{DetachedGraph, RemoteRunner};
use filbert_proto::v1::{RunSummary, StatusResponse};

use self::description::{Description, fingerprint};
use self::recording::Recorder;
pub use self::submission::Submission;
use crate::error::{Error, Result, fail};
use crate::options::Options;
use crate::scripts::Scripts;
use crate::session::Session;

/// A client of a coordinator, for all but computing while it waits.
///
/// ```no_run
/// use filbert::Options;
/// use filbert::cluster::{Coordinator, Submission};
///
/// let mut coordinator = Coordinator::new("http://127.0.0.1:7420")?;
/// let id = coordinator.detach(Options::new().priority(5), Submission::new(["papers"]), |_| {})?;
///
/// // Days later, on any machine:
/// let mut attached = coordinator.attach(Options::new(), &id)?;
/// assert!(attached.session.execute(attached.scripts, |_, _| {})?.is_as_expected());
/// # Ok::<(), filbert::Error>(())
/// ```
pub struct Coordinator {
    url: String,
    runner: RemoteRunner,
}

/// A detached run, ready to be reported on.
#[non_exhaustive]
pub struct Attached {
    /// Its first [`Session::execute`] must be of `scripts`. That gives the run's results, and waits for those to come.
    /// Cancelling it leaves the run as it is.
    pub session: Session,
    /// As they were when the run was submitted.
    pub scripts: Scripts,
    /// What was submitted.
    pub submission: Submission,
}

impl Coordinator {
    /// The token is `$FILBERT_TOKEN`. It connects when first used.
    pub fn new(url: &str) -> Result<Self> {
        Ok(Self { url: url.to_owned(), runner: RemoteRunner::new(url)? })
    }

    /// Its workers, its queue and its running tasks.
    pub fn status(&self) -> Result<StatusResponse> {
        Ok(self.runner.status()?)
    }

    /// Reads the scripts, shows them to `on_read`, and gives the run's id once the coordinator has stored it.
    ///
    /// Of `options`, the files, the libraries, the limits, the priority and [`Options::certify`] hold for the run.
    pub fn detach(
        &mut self,
        options: Options,
        submission: Submission,
        on_read: impl FnOnce(&Scripts),
    ) -> Result<String> {
        if options.paranoid {
            fail!("a paranoid run cannot be detached, since its client decides what to compute again");
        }
        let recorder = Arc::new(Recorder::new(options.files.clone()));
        let mut reading = options.clone().coordinator(&self.url);
        reading.files = recorder.clone();
        let scripts = submission.read(&Session::open(reading)?)?;
        on_read(&scripts);
        if scripts.commands().is_empty() {
            fail!("no command was found");
        }
        let mut run = DetachedGraph::new(&scripts.resolution.graph, options.bounds.limits);
        (run.certified, run.title) = (options.certify, submission.title());
        run.commands = scripts.commands().iter().map(|command| command.own_nodes().collect()).collect();
        run.description = Description::new(&options, submission, recorder.finish()?, &scripts).to_bytes();
        self.runner.set_priority(options.priority);
        Ok(self.runner.detach(run)?)
    }

    /// It reads no file. Of `options`, those that [`Self::detach`] has fixed are not used.
    pub fn attach(&self, options: Options, id: &str) -> Result<Attached> {
        let mut run = self.runner.describe_run(id)?;
        let description = Description::from_bytes(&std::mem::take(&mut run.bytes));
        let description =
            description.map_err(|cause| Error::new(format!("the description of run {id} {cause}")))?;
        let (submission, expected) = (description.submission.clone(), description.fingerprint);
        let mut options = description.restore(options).coordinator(&self.url);
        options.followed = Some(Arc::new(run));
        let session = Session::open(options)?;
        let scripts = submission.read(&session)?;
        if fingerprint(&scripts) != expected {
            fail!(
                "the scripts of run {id} read otherwise here: attach with the release of Filbert that submitted it"
            );
        }
        Ok(Attached { session, scripts, submission })
    }

    /// The detached runs that the token may see, the oldest first.
    pub fn runs(&self) -> Result<Vec<RunSummary>> {
        Ok(self.runner.detached_runs()?)
    }

    /// Stops the work that only this run wants. A run that has ended stays as it is.
    pub fn cancel(&self, id: &str) -> Result<RunSummary> {
        Ok(self.runner.cancel_run(id)?)
    }

    /// Deletes a run that has ended. Its results stay in the store.
    pub fn forget(&self, id: &str) -> Result<RunSummary> {
        Ok(self.runner.forget_run(id)?)
    }
}
