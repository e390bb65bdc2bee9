//! The API as a faulty or foreign peer would use it.

use filbert_automata::{Artifact, Digest};
use filbert_proto::v1::blobs_client::BlobsClient;
use filbert_proto::v1::lease_request::Kind;
use filbert_proto::v1::runs_client::RunsClient;
use filbert_proto::v1::work_client::WorkClient;
use filbert_proto::{Connection, MAX_MESSAGE_BYTES, Wire, v1};
use filbert_prover::{Answer, Operation, SEMANTICS_VERSION, Task, Value};
use tokio::sync::mpsc::{UnboundedSender, unbounded_channel};
use tokio_stream::wrappers::UnboundedReceiverStream;
use tonic::{Code, Status, Streaming};
use tonic_health::pb::HealthCheckRequest;
use tonic_health::pb::health_check_response::ServingStatus;
use tonic_health::pb::health_client::HealthClient;
use tonic_reflection::pb::v1::ServerReflectionRequest;
use tonic_reflection::pb::v1::server_reflection_client::ServerReflectionClient;
use tonic_reflection::pb::v1::server_reflection_request::MessageRequest;

use crate::access::cluster_with_roles;
use crate::harness::{CALM, Cluster, TOKEN};

fn connect(cluster: &Cluster, token: &str) -> Connection {
    Connection::with_token(&cluster.url, token).unwrap()
}

async fn submit(connection: &Connection, version: u32, nodes: Vec<v1::Node>) -> Result<(), Status> {
    let request = v1::SubmitRequest { semantics_version: version, limits: None, nodes };
    RunsClient::new(connection.service()).submit(tokio_stream::once(request)).await.map(drop)
}

async fn write(connection: &Connection, digest: Digest, size: usize, bytes: &[u8]) -> Result<(), Status> {
    let request =
        v1::WriteRequest { digest: digest.to_wire(), size: size as u64, chunk: bytes.to_vec().into() };
    BlobsClient::new(connection.service()).write(tokio_stream::once(request)).await.map(drop)
}

#[derive(Debug)]
struct MockWorker {
    says: UnboundedSender<v1::LeaseRequest>,
    hears: Streaming<v1::LeaseResponse>,
}

impl MockWorker {
    async fn join(connection: &Connection, semantics_version: u32) -> Result<Self, Status> {
        let (says, requests) = unbounded_channel();
        let hello = v1::Hello { semantics_version, name: "mock".into(), cores: 1, ..Default::default() };
        says.send(v1::LeaseRequest { kind: Some(Kind::Hello(hello)) }).unwrap();
        let hears =
            WorkClient::new(connection.service()).lease(UnboundedReceiverStream::new(requests)).await?;
        Ok(Self { says, hears: hears.into_inner() })
    }

    async fn next_assignment(&mut self) -> Result<v1::Assignment, Status> {
        loop {
            if let Some(assignment) = self.hears.message().await?.unwrap().assignments.pop() {
                return Ok(assignment);
            }
        }
    }

    fn complete(&self, lease: u64, task: &[u8], value: Value, blob: &[u8]) {
        let ending = Some(v1::completion::Ending::Answer(Answer::from(value).to_wire()));
        let completion = v1::Completion {
            lease,
            key: Digest::of(task).to_wire(),
            seconds: 0.0,
            ending,
            blob: blob.to_vec().into(),
            lemmas: Vec::new(),
        };
        self.says
            .send(v1::LeaseRequest {
                kind: Some(Kind::Completions(v1::Completions { completions: vec![completion] })),
            })
            .unwrap();
    }
}

#[tokio::test]
async fn another_semantics_version_is_refused_with_both_named() {
    let cluster = Cluster::new(CALM);
    let connection = connect(&cluster, TOKEN);
    for status in [
        submit(&connection, 987, Vec::new()).await.unwrap_err(),
        MockWorker::join(&connection, 987).await.unwrap_err(),
    ] {
        assert_eq!(status.code(), Code::FailedPrecondition);
        assert!(
            status.message().contains("version 987")
                && status.message().contains(&format!("version {SEMANTICS_VERSION}:"))
        );
    }
}

#[tokio::test]
async fn only_health_needs_no_token() {
    let cluster = cluster_with_roles();
    let bare = tonic::transport::Endpoint::new(cluster.url.clone()).unwrap().connect_lazy();
    let health = HealthClient::new(bare.clone()).check(HealthCheckRequest::default()).await.unwrap();
    assert_eq!(health.get_ref().status(), ServingStatus::Serving);

    let list = || {
        let message_request = Some(MessageRequest::ListServices(String::new()));
        tokio_stream::once(ServerReflectionRequest { host: String::new(), message_request })
    };
    let refusals = [
        ServerReflectionClient::new(bare.clone()).server_reflection_info(list()).await.err(),
        RunsClient::new(bare.clone()).status(v1::StatusRequest {}).await.err(),
        RunsClient::new(bare.clone()).submit(tokio_stream::empty()).await.err(),
        WorkClient::new(bare.clone()).lease(tokio_stream::empty()).await.err(),
        BlobsClient::new(bare.clone()).find_missing(v1::FindMissingRequest::default()).await.err(),
        BlobsClient::new(bare.clone()).read(v1::ReadRequest::default()).await.err(),
        BlobsClient::new(bare).write(tokio_stream::empty()).await.err(),
    ];
    assert_eq!(refusals.map(|status| status.map(|status| status.code())), [Some(Code::Unauthenticated); 7]);

    let reader = connect(&cluster, "reader-secret");
    let mut answers = ServerReflectionClient::new(reader.service())
        .server_reflection_info(list())
        .await
        .unwrap()
        .into_inner();
    assert!(format!("{:?}", answers.message().await.unwrap()).contains("filbert.v1.Runs"));
    assert_eq!(reader.upload(&Artifact::truth(true)).await.unwrap_err().code(), Code::PermissionDenied);
    let submitter = connect(&cluster, "submitter-secret");
    assert_eq!(
        MockWorker::join(&submitter, SEMANTICS_VERSION).await.unwrap_err().code(),
        Code::PermissionDenied
    );
}

#[tokio::test]
async fn uploads_are_checked_for_digest_form_and_size() {
    let cluster = cluster_with_roles();
    let sound = Artifact::truth(true).to_bytes();
    let (cut, other) = (&sound[..sound.len() - 1], Digest::of(b"other"));
    for token in ["submitter-secret", "worker-secret"] {
        let connection = connect(&cluster, token);
        for (digest, size, bytes) in [
            (other, sound.len(), &sound[..]),
            (other, 5, b"other"),
            (Digest::of(cut), cut.len(), cut),
            (other, sound.len() + 1, &sound),
            (other, 5 << 30, &sound),
        ] {
            assert_eq!(
                write(&connection, digest, size, bytes).await.unwrap_err().code(),
                Code::InvalidArgument
            );
            assert_eq!(connection.find_missing(&[digest]).await.unwrap(), [digest]);
            assert_eq!(connection.download(digest).await.unwrap_err().code(), Code::NotFound);
        }
        let huge = vec![0; MAX_MESSAGE_BYTES + 1];
        assert_eq!(write(&connection, other, huge.len(), &huge).await.unwrap_err().code(), Code::OutOfRange);
    }
}

#[tokio::test]
async fn a_malformed_run_is_refused() {
    let cluster = Cluster::new(CALM);
    let operation = Task { operation: Operation::Minimize, inputs: Vec::new() }.to_wire();
    let reading = |source| v1::Node {
        operation: operation.clone(),
        inputs: vec![v1::Input { source }],
        label: String::new(),
    };
    for node in [
        v1::Node { operation: vec![1, 255, 255].into(), ..Default::default() },
        reading(None),
        reading(Some(v1::input::Source::Node(0))),
        reading(Some(v1::input::Source::Given(vec![1].into()))),
    ] {
        let status = submit(&connect(&cluster, TOKEN), SEMANTICS_VERSION, vec![node]).await.unwrap_err();
        assert_eq!(status.code(), Code::InvalidArgument);
    }
    assert_eq!(cluster.status()["runs"], 0);
}

#[tokio::test(flavor = "multi_thread", worker_threads = 1)]
async fn misdirected_and_double_completions_change_nothing() {
    let cluster = Cluster::new(CALM);
    cluster.site.write("papers/true.txt", "eval sum \"1+1=2\":\n");
    let mut mock = MockWorker::join(&connect(&cluster, TOKEN), SEMANTICS_VERSION).await.unwrap();
    let mut client = cluster.check("true.txt");
    let v1::Assignment { lease, task, .. } = mock.next_assignment().await.unwrap();
    mock.complete(lease + 1, &task, Value::Verdict(false), &[]);
    mock.complete(lease, b"another task", Value::Verdict(false), &[]);
    mock.complete(lease, &task, Value::Verdict(true), &[]);
    mock.complete(lease, &task, Value::Verdict(false), &[]);
    let local = cluster.site.local_answers("true.txt");
    assert_eq!(client.answers(), local);
    assert_eq!(cluster.check("true.txt").answers(), local);
}

#[tokio::test(flavor = "multi_thread", worker_threads = 1)]
async fn a_worker_that_sends_a_damaged_automaton_is_dropped() {
    let cluster = Cluster::new(CALM);
    let mut mock = MockWorker::join(&connect(&cluster, TOKEN), SEMANTICS_VERSION).await.unwrap();
    let mut client = cluster.check("one.txt");
    let v1::Assignment { lease, task, .. } = mock.next_assignment().await.unwrap();
    mock.complete(lease, &task, Value::Automaton { digest: Digest::of(b"noise"), states: 1 }, b"noise");
    assert_eq!(mock.next_assignment().await.unwrap_err().code(), Code::InvalidArgument);
    let _sound = cluster.worker("sound");
    assert_eq!(client.answers(), cluster.site.local_answers("one.txt"));
}
