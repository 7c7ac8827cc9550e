// What can be checked without a store. tests/integration/test_s3.py runs against a real one.
#include <map>

#include "absl/time/civil_time.h"
#include "formats/s3/replies.h"
#include "formats/s3/signature.h"
#include "formats/s3/store.h"
#include "tests/formats/reading.h"

namespace shardmeans::s3 {
namespace {

using testing::EndsWith;
using testing::Not;

// The examples of AWS's "Signature Calculations for the Authorization Header".
std::string ExampleAuthorization(Request request) {
  request.endpoint = {"https", "examplebucket.s3.amazonaws.com"};
  Sign({"AKIAIOSFODNN7EXAMPLE", "wJalrXUtnFEMI/K7MDENG/bPxRfiCYEXAMPLEKEY"}, "s3", "us-east-1",
       absl::FromCivil(absl::CivilDay(2013, 5, 24), absl::UTCTimeZone()), request);
  return request.headers["authorization"];
}

TEST(Signature, IsThatOfAwssExamples) {
  EXPECT_THAT(ExampleAuthorization({.path = "/test.txt", .headers = {{"range", "bytes=0-9"}}}),
              EndsWith("f0e8bdb87c964420e857bd35b5d6ed310bd44f0170aba48dd91039c6036bdb41"));
  EXPECT_THAT(ExampleAuthorization({.path = "/", .query = {{"max-keys", "2"}, {"prefix", "J"}}}),
              EndsWith("34b48302e7b5fa45bde8084f4b7868a86f0a534bc59db6670ed5711ef69dc6f7"));
}

TEST(Address, IsByPathForACustomEndpointAndByHostForAws) {
  const auto address = [](const Settings& settings, const std::string& url) {
    Request request;
    Address(settings, "eu-west-1", Url::Parse(url).value(), request);
    return request.endpoint.host + EncodedPath(request);
  };
  EXPECT_EQ(address({}, "s3://b/k=1/ü +"), "b.s3.eu-west-1.amazonaws.com/k%3D1/%C3%BC%20%2B");
  EXPECT_EQ(address({}, "s3://b.c/k"), "s3.eu-west-1.amazonaws.com/b.c/k");
  EXPECT_EQ(address({.s3 = Endpoint::Parse("http://store:9/at/").value()}, "s3://b/k"),
            "store:9/at/b/k");
  for (const char* url :
       {"s3://", "s3://host:80/k", "s3://user@host/k", "s3://host?/k", "s3://../k"})
    EXPECT_FALSE(Url::Parse(url).ok()) << url;
}

class SettingsTest : public testing::Test {
 protected:
  absl::StatusOr<Settings> Load(std::map<std::string, std::string> variables) const {
    variables["AWS_CONFIG_FILE"] = home_.Write("config", R"(
[default]
region = eu-west-1 # A comment.
[profile local]
endpoint_url = http://any
services = mine
[services mine]
s3 =
  endpoint_url = http://objects
[profile second]
role_arn = two
source_profile = first
[profile first]
role_arn = one
source_profile = default
[profile circle]
role_arn = one
source_profile = circle
[profile machine]
role_arn = one
credential_source = Ec2InstanceMetadata
)");
    variables["AWS_SHARED_CREDENTIALS_FILE"] = home_.Write(
        "credentials", "[default]\r\naws_access_key_id=filed\r\naws_secret_access_key=hush\r\n");
    return LoadSettings([&](const std::string& name) { return variables[name]; });
  }

  const TemporaryFolder home_;
};

TEST_F(SettingsTest, VariablesGoBeforeTheProfile) {
  const Settings filed = Load({}).value();
  EXPECT_EQ(filed.region + " " + filed.keys.id + " " + filed.keys.secret, "eu-west-1 filed hush");
  const Settings set =
      Load({{"AWS_REGION", "r"}, {"AWS_ACCESS_KEY_ID", "i"}, {"AWS_SECRET_ACCESS_KEY", "s"}})
          .value();
  EXPECT_EQ(set.region + set.keys.id + set.keys.secret, "ris");
  EXPECT_EQ(Load({{"AWS_NO_SIGN_REQUEST", "true"}})->keys.id, "");
}

TEST_F(SettingsTest, AServicesOwnEndpointGoesBeforeTheCommonOne) {
  const Settings local = Load({{"AWS_PROFILE", "local"}}).value();
  EXPECT_EQ(local.s3.host + " " + local.sts.host, "objects any");
  EXPECT_EQ(Load({{"AWS_PROFILE", "local"}, {"AWS_ENDPOINT_URL", "http://set"}})->s3.host, "set");
  EXPECT_EQ(
      Load({{"AWS_ENDPOINT_URL_S3", "http://own"}, {"AWS_ENDPOINT_URL", "http://set"}})->s3.host,
      "own");
}

TEST_F(SettingsTest, RolesAreAssumedFromTheSourceOn) {
  const Settings chained = Load({{"AWS_PROFILE", "second"}}).value();
  ASSERT_EQ(chained.roles.size(), 2);
  EXPECT_EQ(chained.keys.id + " " + chained.roles[0].arn + " " + chained.roles[1].arn,
            "filed one two");
}

TEST_F(SettingsTest, WhatCannotWorkIsNamedWithoutASecret) {
  const auto error = [&](const char* name, const char* value) {
    return Load({{name, value}}).status().ToString();
  };
  EXPECT_THAT(error("AWS_PROFILE", "absent"), HasSubstr("\"absent\""));
  EXPECT_THAT(error("AWS_PROFILE", "circle"), HasSubstr("circle"));
  EXPECT_THAT(error("AWS_PROFILE", "machine"), HasSubstr("the machine's role"));
  EXPECT_THAT(error("AWS_ACCESS_KEY_ID", "alone"), HasSubstr("both its id and its secret"));
  EXPECT_THAT(error("AWS_REGION", "a.b/"), HasSubstr("AWS_REGION"));
  EXPECT_THAT(error("AWS_ENDPOINT_URL", "http://me:hush@store"),
              AllOf(HasSubstr("AWS_ENDPOINT_URL"), Not(HasSubstr("hush"))));
}

TEST(Listing, IsNeverTakenForCompleteWhenItIsNot) {
  const std::string start =
      "<ListBucketResult><Contents><Key>a&amp;b</Key><Size>3</Size></Contents>";
  const std::string end = "</ListBucketResult>";
  EXPECT_EQ(ParseListing(start + end).value_or(ListingPage()).objects.at(0).key, "a&b");
  EXPECT_FALSE(ParseListing(start));
  EXPECT_FALSE(ParseListing(start + "<IsTruncated>true</IsTruncated>" + end));
  EXPECT_FALSE(ParseListing("<html/>"));
}

}  // namespace
}  // namespace shardmeans::s3
