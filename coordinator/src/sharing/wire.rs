//! The store's offers, selections and reports as the messages of `sharing.proto`.

use filbert_automata::Digest;
use filbert_proto::{Wire, v1};
use filbert_prover::Key;
use filbert_store::{Imported, Offer, Offers, PublicKey, Scope, Selection, Share};
use tonic::Status;
use tonic::codegen::Bytes;

pub(crate) trait Message: Sized {
    type Encoded;

    fn encode(&self) -> Self::Encoded;
    fn decode(encoded: Self::Encoded) -> Result<Self, Status>;
}

fn encode_all<T: Message>(items: &[T]) -> Vec<T::Encoded> {
    items.iter().map(T::encode).collect()
}

pub(crate) fn decode_all<T: Message>(items: Vec<T::Encoded>) -> Result<Vec<T>, Status> {
    items.into_iter().map(T::decode).collect()
}

impl Message for Digest {
    type Encoded = Bytes;

    fn encode(&self) -> Bytes {
        self.to_wire()
    }

    fn decode(bytes: Bytes) -> Result<Self, Status> {
        Self::from_wire(&bytes)
    }
}

impl Message for Key {
    type Encoded = Bytes;

    fn encode(&self) -> Bytes {
        self.0.encode()
    }

    fn decode(bytes: Bytes) -> Result<Self, Status> {
        Digest::decode(bytes).map(Self)
    }
}

impl Message for PublicKey {
    type Encoded = Bytes;

    fn encode(&self) -> Bytes {
        Bytes::copy_from_slice(self.as_bytes())
    }

    fn decode(bytes: Bytes) -> Result<Self, Status> {
        let bytes =
            bytes[..].try_into().map_err(|_| Status::invalid_argument("a public key has 32 bytes"))?;
        Ok(Self::from_bytes(bytes))
    }
}

impl Message for Offer {
    type Encoded = v1::Offer;

    fn encode(&self) -> v1::Offer {
        let Self { key, signer, answer, blobs } = self;
        v1::Offer {
            key: key.encode(),
            signer: signer.encode(),
            answer: answer.encode(),
            blobs: encode_all(blobs),
        }
    }

    fn decode(offer: v1::Offer) -> Result<Self, Status> {
        Ok(Self {
            key: Key::decode(offer.key)?,
            signer: PublicKey::decode(offer.signer)?,
            answer: Digest::decode(offer.answer)?,
            blobs: decode_all(offer.blobs)?,
        })
    }
}

impl Message for Scope {
    type Encoded = v1::ListRequest;

    fn encode(&self) -> v1::ListRequest {
        match self {
            Self::From(key) => v1::ListRequest { from: Some(key.encode()), keys: Vec::new() },
            Self::Keys(keys) => v1::ListRequest { from: None, keys: encode_all(keys) },
        }
    }

    fn decode(request: v1::ListRequest) -> Result<Self, Status> {
        match request.from {
            Some(key) => Key::decode(key).map(Self::From),
            None => decode_all(request.keys).map(Self::Keys),
        }
    }
}

impl Message for Offers {
    type Encoded = v1::ListResponse;

    fn encode(&self) -> v1::ListResponse {
        v1::ListResponse { offers: encode_all(&self.offers), next: self.next.as_ref().map(Key::encode) }
    }

    fn decode(response: v1::ListResponse) -> Result<Self, Status> {
        Ok(Self { offers: decode_all(response.offers)?, next: response.next.map(Key::decode).transpose()? })
    }
}

impl Message for Selection {
    type Encoded = v1::Selection;

    fn encode(&self) -> v1::Selection {
        v1::Selection { keys: encode_all(&self.keys), blobs: encode_all(&self.blobs) }
    }

    fn decode(selection: v1::Selection) -> Result<Self, Status> {
        Ok(Self { keys: decode_all(selection.keys)?, blobs: decode_all(selection.blobs)? })
    }
}

impl Message for Imported {
    type Encoded = v1::PushResponse;

    fn encode(&self) -> v1::PushResponse {
        let Self { new_blobs, new_blob_bytes, incomplete, outdated, .. } = *self;
        let share = |(signer, &Share { records, new, trusted }): (&PublicKey, _)| v1::push_response::Share {
            signer: signer.encode(),
            records,
            new,
            trusted,
        };
        let (shares, conflicts) = (self.shares.iter().map(share).collect(), self.conflicts.clone());
        v1::PushResponse { shares, new_blobs, new_blob_bytes, incomplete, outdated, conflicts }
    }

    fn decode(response: v1::PushResponse) -> Result<Self, Status> {
        let v1::PushResponse { shares, new_blobs, new_blob_bytes, incomplete, outdated, conflicts } =
            response;
        let share = |v1::push_response::Share { signer, records, new, trusted }| {
            PublicKey::decode(signer).map(|signer| (signer, Share { records, new, trusted }))
        };
        let shares = shares.into_iter().map(share).collect::<Result<_, _>>()?;
        Ok(Self { shares, new_blobs, new_blob_bytes, incomplete, outdated, conflicts })
    }
}
