// Clusters 1,200,000 points on a coordinator. Its labels take 4.8 MB, more than one gRPC message
// may hold, and reach this client with gRPC's default settings.
//
// Usage: ./generate.sh && go run . [HOST:PORT]
package main

import (
	"context"
	"encoding/binary"
	"fmt"
	"io"
	"log"
	"math"
	"os"

	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"

	pb "example/shardmeans/v1"
)

const (
	rows       = 1_200_000
	groups     = 3
	chunkBytes = 1 << 20
)

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

// each passes on the messages of a stream.
func each[T any](receive func() (T, error), use func(T)) {
	for {
		message, err := receive()
		if err == io.EOF {
			return
		}
		use(must(message, err))
	}
}

// makePoints returns little-endian float32 values in groups around 100, 200 and 300.
func makePoints() []byte {
	var data []byte
	for i := 0; i < rows; i++ {
		value := float32((i%groups+1)*100 + i/groups%5 - 2)
		data = binary.LittleEndian.AppendUint32(data, math.Float32bits(value))
	}
	return data
}

func upload(ctx context.Context, conn *grpc.ClientConn, data []byte) *pb.Dataset {
	stream := must(pb.NewDatasetServiceClient(conn).UploadDataset(ctx))
	err := stream.Send(&pb.UploadDatasetRequest{
		Dataset: &pb.Dataset{Columns: 1, ValueType: pb.ValueType_VALUE_TYPE_FLOAT32},
	})
	for err == nil && len(data) > 0 {
		size := len(data)
		if size > chunkBytes {
			size = chunkBytes
		}
		err = stream.Send(&pb.UploadDatasetRequest{Data: data[:size], Finish: size == len(data)})
		data = data[size:]
	}
	return must(stream.CloseAndRecv()) // This also gives the reason why a Send failed.
}

func fit(ctx context.Context, conn *grpc.ClientConn, points *pb.Dataset) *pb.Job {
	jobs := pb.NewJobServiceClient(conn)
	job := must(jobs.SubmitJob(ctx, &pb.SubmitJobRequest{Job: &pb.Job{
		Points:  &pb.Table{Dataset: points.Name},
		Problem: &pb.Problem{K: groups},
	}}))
	changes := must(jobs.WatchJob(ctx, &pb.WatchJobRequest{Name: job.Name}))
	each(changes.Recv, func(now *pb.Job) { job = now })
	if job.State != pb.Job_SUCCEEDED {
		log.Fatalf("%s is %s: %s", job.Name, job.State, job.GetError().GetMessage())
	}
	return job
}

func read(ctx context.Context, conn *grpc.ClientConn, job *pb.Job, kind pb.Result_Kind) []byte {
	request := &pb.ReadResultRequest{Job: job.Name, Kind: kind}
	chunks := must(pb.NewResultServiceClient(conn).ReadResult(ctx, request))
	var data []byte
	each(chunks.Recv, func(chunk *pb.ReadResultResponse) { data = append(data, chunk.Data...) })
	return data
}

func main() {
	server := "127.0.0.1:7411"
	if len(os.Args) > 1 {
		server = os.Args[1]
	}
	conn := must(grpc.Dial(server, grpc.WithTransportCredentials(insecure.NewCredentials())))
	defer conn.Close()
	ctx := context.Background()

	points := upload(ctx, conn, makePoints())
	job := fit(ctx, conn, points)
	centers := read(ctx, conn, job, pb.Result_CENTERS)
	labels := read(ctx, conn, job, pb.Result_LABELS)
	must(pb.NewDatasetServiceClient(conn).DeleteDataset(ctx, &pb.DeleteDatasetRequest{Name: points.Name}))

	sizes := make([]int, job.Report.Centers)
	for at := 0; at < len(labels); at += 4 {
		sizes[binary.LittleEndian.Uint32(labels[at:])]++
	}
	fmt.Printf("cost %.0f\n", job.Report.GetCost())
	for i, size := range sizes {
		center := math.Float32frombits(binary.LittleEndian.Uint32(centers[4*i:]))
		fmt.Printf("center %.0f has %d points\n", center, size)
	}
}
