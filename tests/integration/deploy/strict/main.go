// Command strict checks the manifests on standard input with Kubernetes' own types and its
// "restricted" Pod Security Standard. An unknown, repeated or mistyped field is an error.
package main

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"log"
	"os"

	apps "k8s.io/api/apps/v1"
	core "k8s.io/api/core/v1"
	networking "k8s.io/api/networking/v1"
	policy "k8s.io/api/policy/v1"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/apimachinery/pkg/runtime/serializer"
	"k8s.io/apimachinery/pkg/util/yaml"
	levels "k8s.io/pod-security-admission/api"
	security "k8s.io/pod-security-admission/policy"
)

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

func checkRestricted(pod *core.PodTemplateSpec) {
	level := levels.LevelVersion{Level: levels.LevelRestricted, Version: levels.LatestVersion()}
	evaluator := must(security.NewEvaluator(security.DefaultChecks()))
	result := security.AggregateCheckResults(evaluator.EvaluatePod(level, &pod.ObjectMeta, &pod.Spec))
	if !result.Allowed {
		log.Fatal(result.ForbiddenDetail())
	}
}

func main() {
	log.SetFlags(0)
	scheme := runtime.NewScheme()
	groups := runtime.NewSchemeBuilder(
		apps.AddToScheme, core.AddToScheme, networking.AddToScheme, policy.AddToScheme)
	must(scheme, groups.AddToScheme(scheme))
	decoder := serializer.NewCodecFactory(scheme, serializer.EnableStrict).UniversalDeserializer()

	documents := yaml.NewYAMLReader(bufio.NewReader(os.Stdin))
	for {
		document, err := documents.Read()
		if errors.Is(err, io.EOF) {
			return
		}
		object, kind, err := decoder.Decode(must(document, err), nil, nil)
		switch workload := must(object, err).(type) {
		case *apps.Deployment:
			checkRestricted(&workload.Spec.Template)
		case *apps.StatefulSet:
			checkRestricted(&workload.Spec.Template)
		}
		fmt.Println(kind.Kind)
	}
}
