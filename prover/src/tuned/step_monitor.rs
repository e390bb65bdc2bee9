//! Watches the work of each step of a plan, and treats a step as a task once it has proved costly.
//!
//! A cheap step costs one allocation here, and has no key. After an eighth of the costly amount of work, a step is
//! looked up, and stopped if someone has its answer or is computing it. At the full amount, the steps that will follow
//! it are offered to others, as in work stealing: the job goes on from the first, and thieves start from the last.

use std::fmt;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::Duration;

use filbert_automata::{Artifact, Automaton, Budget, Cores, WorkObserver};

use super::plan::{QueryPlan, Shape};
use super::step_task::StepTask;
use super::table::RelationTable;
use crate::context::{Claim, Context, Subtask, Subtasks};
use crate::error::Result;
use crate::{Formula, NodeId, Operation, Outcome, Value};

/// What an evaluator does about the steps that it takes.
#[derive(Clone, Default)]
pub(super) enum Splitting {
    /// It keeps them to itself.
    #[default]
    Off,
    /// They may become tasks. It is within this step, if any.
    On(Arc<SplitJob>, Option<Arc<StepMonitor>>),
    /// It only lists the inner sentences of its formula, and decides none.
    ListSentences(Arc<Mutex<Vec<QueryPlan>>>),
}

impl Splitting {
    /// The same, but it offers no step. That is for the less likely of two ways that race.
    pub(super) fn without_offers(&self) -> Self {
        let Self::On(job, outer) = self else { return self.clone() };
        let own = SplitJob::new(job.keeper.clone(), &job.formula, &job.inputs, &job.context, job.lookahead);
        Self::On(Arc::new(SplitJob { may_offer: false, ..own }), outer.clone())
    }

    /// Keeps a member of the present step from being offered, since it is not going to be built as it stands.
    pub(super) fn withhold(&self, member: &QueryPlan) {
        if let Self::On(_, Some(step)) = self {
            locked(&step.members_begun).push(unnegated(member).clone());
        }
    }
}

/// Trial evaluations within the limits of a context. They take steps themselves, so they are passed in.
#[derive(Clone, Copy)]
pub(super) struct Lookahead {
    pub(super) finishes: fn(&QueryPlan, &Context) -> bool,
    pub(super) inner_sentences: fn(&Formula, &[Artifact], &Context) -> Vec<QueryPlan>,
}

/// What the steps of one formula share.
pub(super) struct SplitJob {
    keeper: Arc<dyn Subtasks>,
    formula: Formula,
    inputs: Vec<Artifact>,
    /// The job's limits, with no threads. A monitor interrupts a step, so it must not wait for what that step is making.
    context: Context,
    lookahead: Lookahead,
    may_offer: bool,
    /// Offered, and neither claimed nor withdrawn.
    offers: Mutex<Vec<Subtask>>,
    pub(super) sentences_begun: AtomicUsize,
    has_offered_sentences: AtomicBool,
}

impl SplitJob {
    pub(super) fn new(
        keeper: Arc<dyn Subtasks>,
        formula: &Formula,
        inputs: &[Artifact],
        context: &Context,
        lookahead: Lookahead,
    ) -> Self {
        Self {
            may_offer: keeper.takes_offers(),
            keeper,
            formula: formula.clone(),
            inputs: inputs.to_vec(),
            context: context.under(&filbert_automata::Context::clone(context).with_cores(Cores::default())),
            lookahead,
            offers: Mutex::default(),
            sentences_begun: AtomicUsize::new(0),
            has_offered_sentences: AtomicBool::new(false),
        }
    }

    pub(super) fn root(&self) -> NodeId {
        NodeId(self.formula.nodes.len() as u32 - 1)
    }

    /// `None` too for the job's own task.
    fn task_of(&self, plan: &QueryPlan) -> Option<StepTask> {
        StepTask::of(plan, &self.formula, &self.inputs, &self.context).filter(
            |StepTask { subtask, .. }| {
                !matches!(&subtask.task.operation, Operation::Formula(formula) if *formula == self.formula)
                    || !subtask.task.inputs.iter().copied().eq(self.inputs.iter().map(Artifact::digest))
            },
        )
    }

    fn trial(&self, work: u64) -> Context {
        self.context.under(&self.context.with_work(work))
    }

    /// Offers those of `plans` that a short try does not finish, and gives them.
    fn offer(&self, plans: &[QueryPlan]) -> Vec<Subtask> {
        let is_costly =
            |plan: &&QueryPlan| !(self.lookahead.finishes)(plan, &self.trial(self.context.costly_work() / 4));
        let costly = plans.iter().rev().filter(is_costly);
        let subtasks: Vec<_> = costly.filter_map(|plan| Some(self.task_of(plan)?.subtask)).collect();
        if !subtasks.is_empty() {
            locked(&self.offers).extend_from_slice(&subtasks);
            self.keeper.offer(&subtasks);
        }
        subtasks
    }

    /// The walk decides each inner sentence as it meets it, so the later ones have no plan yet.
    fn offer_later_sentences(&self) {
        if !self.has_offered_sentences.swap(true, Relaxed) {
            let context = self.trial(self.context.costly_work().max(Context::COSTLY_WORK));
            let all = (self.lookahead.inner_sentences)(&self.formula, &self.inputs, &context);
            self.offer(all.get(self.sentences_begun.load(Relaxed)..).unwrap_or_default());
        }
    }

    /// A keeper that has restarted no longer knows the offers.
    fn repeat_offers(&self) {
        let offers = locked(&self.offers).clone();
        if !offers.is_empty() {
            self.keeper.offer(&offers);
        }
    }

    /// Whether it was on offer.
    fn forget_offer(&self, subtask: &Subtask) -> bool {
        locked(&self.offers).extract_if(.., |offer| offer.task == subtask.task).count() > 0
    }
}

/// What a step builds, and how.
pub(super) enum Step {
    /// The table of this plan, from those of its members.
    Table(QueryPlan),
    /// The same, but a search may make the table needless, so it is not waited for.
    Raced(QueryPlan),
    /// The verdict of a closed block that is an operand of a connective in the formula.
    Sentence(QueryPlan),
    /// The tables of these plans, one after another.
    Each(Vec<QueryPlan>),
}

impl Step {
    fn plan(&self) -> Option<&QueryPlan> {
        match self {
            Self::Table(plan) | Self::Raced(plan) | Self::Sentence(plan) => Some(plan),
            Self::Each(_) => None,
        }
    }

    /// The steps that it is going to take.
    fn members(&self) -> Vec<&QueryPlan> {
        let members = match self {
            Self::Each(plans) => plans.iter().collect(),
            Self::Sentence(_) => Vec::new(),
            Self::Table(plan) | Self::Raced(plan) => match plan.shape() {
                Shape::And(members) | Shape::Or(members) => members.iter().collect(),
                Shape::Iff(left, right) => vec![left, right],
                // A closed block is searched, and says itself which conjuncts it builds.
                Shape::Exists(_, body) if !plan.free().is_empty() => body.conjuncts().iter().collect(),
                _ => Vec::new(),
            },
        };
        members.into_iter().map(unnegated).filter(|member| is_step(member)).collect()
    }
}

fn unnegated(plan: &QueryPlan) -> &QueryPlan {
    if let Shape::Not(operand) = plan.shape() { operand } else { plan }
}

/// Whether it is more than a leaf or a negation.
pub(super) fn is_step(plan: &QueryPlan) -> bool {
    matches!(plan.shape(), Shape::And(_) | Shape::Or(_) | Shape::Iff(..) | Shape::Exists(..))
}

/// Why a monitor has stopped its step.
enum Interruption {
    Known(RelationTable),
    Running,
}

/// Watches one step while it is taken.
pub(super) struct StepMonitor {
    job: Arc<SplitJob>,
    outer: Option<Arc<StepMonitor>>,
    step: Step,
    task: OnceLock<Option<StepTask>>,
    started: Option<Duration>,
    /// It includes that of the steps within.
    work: AtomicU64,
    /// The work at which to ask the keeper next. It is `u64::MAX` while a thread does so.
    next_question: AtomicU64,
    is_claimed: AtomicBool,
    is_stopped: AtomicBool,
    has_offered: AtomicBool,
    interruption: Mutex<Option<Interruption>>,
    members_begun: Mutex<Vec<QueryPlan>>,
    offered: Mutex<Vec<Subtask>>,
}

impl StepMonitor {
    pub(super) fn begin(job: &Arc<SplitJob>, outer: Option<&Arc<Self>>, step: Step) -> Arc<Self> {
        if let Some(outer) = outer {
            locked(&outer.members_begun).extend(step.plan().cloned());
        }
        Arc::new(Self {
            job: job.clone(),
            outer: outer.cloned(),
            is_claimed: AtomicBool::new(matches!(step, Step::Raced(_))),
            step,
            task: OnceLock::new(),
            started: job.context.now(),
            work: AtomicU64::new(0),
            next_question: AtomicU64::new(job.context.costly_work() / 8),
            is_stopped: AtomicBool::new(false),
            has_offered: AtomicBool::new(false),
            interruption: Mutex::default(),
            members_begun: Mutex::default(),
            offered: Mutex::default(),
        })
    }

    fn task(&self) -> Option<&StepTask> {
        self.task.get_or_init(|| self.job.task_of(self.step.plan()?)).as_ref()
    }

    /// The step's task, if the step has taken enough work to be put on record.
    pub(super) fn task_if_costly(&self) -> Option<&StepTask> {
        (self.work.load(Relaxed) >= self.job.context.costly_work()).then(|| self.task())?
    }

    pub(super) fn is_stopped(&self) -> bool {
        self.is_stopped.load(Relaxed)
    }

    /// After the step has been stopped: its table, once another has made it, or `None` if it is to be taken again.
    pub(super) fn await_table(&self, context: &Context) -> Result<Option<RelationTable>> {
        const FIRST_PAUSE: Duration = Duration::from_millis(5);
        const LONGEST_PAUSE: Duration = Duration::from_secs(1);
        const BETWEEN_OFFERS: Duration = Duration::from_secs(5);
        let mut interruption = locked(&self.interruption).take();
        let (mut pause, mut since_offers) = (FIRST_PAUSE, Duration::ZERO);
        while let Some(Interruption::Running) = interruption {
            self.offer_what_follows();
            if !context.stand_by(pause)? {
                break;
            }
            since_offers += pause;
            if since_offers >= BETWEEN_OFFERS {
                since_offers = Duration::ZERO;
                self.job.repeat_offers();
            }
            pause = (pause + pause / 8).min(LONGEST_PAUSE);
            interruption = self.claim();
        }
        self.is_stopped.store(false, Relaxed);
        Ok(if let Some(Interruption::Known(table)) = interruption { Some(table) } else { None })
    }

    /// Hands the step's `automaton` to the keeper, unless storing it would be a large part of the cost.
    pub(super) fn finished(&self, task: &StepTask, automaton: Automaton, context: &Context) {
        const LEAST_WORK_FOR_A_BYTE: u64 = 2;
        const ALWAYS_WORTH_IT: u64 = 64;
        let (work, bytes) = (self.work.load(Relaxed), (automaton.bytes() + task.new_bytes) as u64);
        if work / LEAST_WORK_FOR_A_BYTE < bytes && work / ALWAYS_WORTH_IT < context.costly_work() {
            return;
        }
        let seconds = context.seconds_since(self.started);
        // The automaton is minimal, so this is one pass. A step that ends just in time must not be lost to it.
        let Ok(artifact) = Artifact::new(automaton, &context.with_budget(Budget::unlimited())) else {
            return;
        };
        let outcome = match artifact.automaton().as_truth() {
            Some(verdict) => Outcome { answer: Value::Verdict(verdict).into(), artifact: None },
            None => {
                let (digest, states) = (artifact.digest(), artifact.automaton().state_count() as u64);
                Outcome { answer: Value::Automaton { digest, states }.into(), artifact: Some(artifact) }
            }
        };
        self.job.keeper.finished(&task.subtask, &outcome, seconds);
    }

    /// After the step has ended. What it offered and did not come to, it did not need.
    pub(super) fn withdraw_offers(&self) {
        let offered = std::mem::take(&mut *locked(&self.offered));
        for subtask in offered.iter().filter(|subtask| self.job.forget_offer(subtask)) {
            self.job.keeper.withdraw(&subtask.task);
        }
    }

    fn claim(&self) -> Option<Interruption> {
        let task = self.task()?;
        self.job.forget_offer(&task.subtask);
        match self.job.keeper.claim(&task.subtask.task) {
            Claim::Known(answer) => task.table(answer.automaton()).map(Interruption::Known),
            Claim::Running => Some(Interruption::Running),
            Claim::Granted => None,
        }
    }

    fn find(&self) -> Option<Interruption> {
        let task = self.task()?;
        task.table(self.job.keeper.find(&task.subtask.task)?.automaton()).map(Interruption::Known)
    }

    /// Offers the members that have not begun, of this step and of those around it. The outermost come first.
    fn offer_what_follows(&self) {
        if !self.job.may_offer || self.has_offered.swap(true, Relaxed) {
            return;
        }
        self.outer.iter().for_each(|outer| outer.offer_what_follows());
        if let Step::Sentence(_) = self.step {
            self.job.offer_later_sentences();
        }
        let begun = locked(&self.members_begun).clone();
        let follows = |member: &&QueryPlan| !begun.iter().any(|other| other.is_same(member));
        let offered =
            self.job.offer(&Vec::from_iter(self.step.members().into_iter().filter(follows).cloned()));
        *locked(&self.offered) = offered;
    }

    /// Only the first question can lead to waiting, since by a later one this job may be ahead of the other.
    fn ask_keeper(&self, work: u64) {
        let interruption = if self.is_claimed.swap(true, Relaxed) { self.find() } else { self.claim() };
        if interruption.is_some() {
            *locked(&self.interruption) = interruption;
            self.is_stopped.store(true, Relaxed);
        } else if work >= self.job.context.costly_work() {
            if self.outer.is_none() {
                self.job.repeat_offers();
            }
            self.offer_what_follows();
        }
    }
}

impl WorkObserver for StepMonitor {
    fn goes_on_after(&self, work: u64) -> bool {
        /// In multiples of the costly amount of work: a few seconds.
        const LONGEST_INTERVAL: u64 = 16;
        if self.outer.as_ref().is_some_and(|outer| !outer.goes_on_after(work)) {
            return false;
        }
        let work = self.work.fetch_add(work, Relaxed).saturating_add(work);
        let due = self.next_question.load(Relaxed);
        if work >= due
            && !self.is_stopped()
            && self.next_question.compare_exchange(due, u64::MAX, Relaxed, Relaxed).is_ok()
        {
            self.ask_keeper(work);
            let costly = self.job.context.costly_work();
            let next = work
                .saturating_add(work.min(costly.max(Context::COSTLY_WORK).saturating_mul(LONGEST_INTERVAL)));
            self.next_question.store(if work < costly { costly } else { next }, Relaxed);
        }
        !self.is_stopped()
    }
}

impl fmt::Debug for StepMonitor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("StepMonitor").field("work", &self.work).finish_non_exhaustive()
    }
}

pub(super) fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
