apiVersion: v1
kind: Service
metadata:
  name: wardplan
spec:
  selector: {app.kubernetes.io/name: wardplan}
  ports:
    - {name: http, port: 8080, targetPort: http}
    - {name: mllp, port: 2575, targetPort: mllp}
