version: v1
lint:
  use:
    - DEFAULT
    - COMMENTS
  ignore_only:
    # Google's API guidelines return the resource itself or Empty (AIP-131 to 136), and give the
    # values of a nested enum no prefix (AIP-126). Internal streams are named for what they carry.
    RPC_RESPONSE_STANDARD_NAME:
      - shardmeans/v1/service.proto
      - shardmeans/cluster
    RPC_REQUEST_RESPONSE_UNIQUE:
      - shardmeans/v1/service.proto
    ENUM_VALUE_PREFIX:
      - shardmeans/v1/job.proto
      - shardmeans/v1/result.proto
    RPC_REQUEST_STANDARD_NAME:
      - shardmeans/cluster
    # The internal packages have comments only where a name does not say enough.
    COMMENTS:
      - shardmeans/cluster
      - shardmeans/store
breaking:
  use:
    - FILE
  # A coordinator and its workers always run the same version.
  ignore:
    - shardmeans/cluster
